package access

import (
	"slices"
	"strings"
	"testing"
)

func TestBadKeyFilesAreRefusedWithoutQuotingThem(t *testing.T) {
	for text, want := range map[string]string{
		"# nobody\n":                        "no keys",
		"SECRET":                            "line 1 has 1 words",
		"\ndesk SECRET read":                "line 2: the second word",
		"desk read SECRET more":             "4 words",
		"desk read SECRETé":                 "ASCII",
		"desk read SECRET\nb write SECRET ": "line 2 repeats",
	} {
		if _, err := parseKeys(text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "SECRET") {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestIdentify(t *testing.T) {
	entries, err := parseKeys("\ufeff# keys\r\ndesk\tread r#1 # until May\r\n\r\nfeed write w2\r\n")
	if err != nil {
		t.Fatal(err)
	}
	var keys Keys
	keys.entries.Store(&entries)
	for header, want := range map[string]Caller{
		"Bearer r#1": {"desk", Read}, "bearer  w2": {"feed", Write},
		"": {}, "Bearer": {}, "Bearer w": {}, "Bearer w22": {}, "Basic w2": {}, "w2": {},
	} {
		if got := keys.Identify(header); got != want {
			t.Errorf("%q is %v, want %v", header, got, want)
		}
	}
}

func FuzzParseKeys(f *testing.F) {
	f.Add("desk read abc # note\nfeed write def")
	f.Fuzz(func(t *testing.T, text string) {
		entries, err := parseKeys(text)
		if (err == nil) == (len(entries) == 0) || slices.ContainsFunc(entries, func(e entry) bool { return e.Role == Public || e.Name == "" }) {
			t.Errorf("%v, %v", entries, err)
		}
	})
}

func TestParseOrigins(t *testing.T) {
	got, err := ParseOrigins([]string{"HTTPS://Desk.example:443/", " http://localhost:3000"})
	if err != nil || !slices.Equal(got, Origins{"https://desk.example", "http://localhost:3000"}) {
		t.Errorf("got %q, %v", got, err)
	}
	for _, bad := range []string{"desk.example", "null", "https://desk.example/app", "https://*.example", "https://me@desk.example"} {
		if _, err := ParseOrigins([]string{bad}); err == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}

func TestLocalHost(t *testing.T) {
	for host, want := range map[string]bool{
		"localhost": true, "LOCALHOST.:80": true, "app.localhost": true, "127.0.0.2:8080": true, "[::1]:8080": true, "[::1]": true,
		"other.example": false, "localhost.other.example": false, "127.0.0.1.other.example:80": false, "0.0.0.0:8080": false,
	} {
		if LocalHost(host) != want {
			t.Errorf("LocalHost(%q) is not %v", host, want)
		}
	}
}
