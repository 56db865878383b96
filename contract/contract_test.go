// Package contract holds the released API, and the checks that openapi.yaml keeps to it.
package contract

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/futvol/futvol/internal/testkit/shared"
)

// compare runs ./compatible on a spec, and returns its report and whether it passed.
func compare(t *testing.T, spec string) (report string, passed bool) {
	t.Helper()
	shared.Tool(t, "oasdiff")
	for _, input := range []string{"compatible", "baseline.yaml", "severity.txt", "echoes.txt"} {
		read(t, input) // so that the test cache knows of it
	}
	path := filepath.Join(t.TempDir(), "openapi.yaml")
	if err := os.WriteFile(path, []byte(spec), 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.CommandContext(t.Context(), "./compatible", path).CombinedOutput()
	return string(out), err == nil
}

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestSpecKeepsToTheBaseline(t *testing.T) {
	if report, passed := compare(t, read(t, "../openapi.yaml")); !passed {
		t.Errorf("openapi.yaml breaks released clients:\n%s", report)
	}
}

func TestBreaksAreCaughtAndGrowthIsNot(t *testing.T) {
	baseline := read(t, "baseline.yaml")
	for _, c := range []struct{ name, from, to, rule string }{
		{"route", "  /futures:", "  /curve:", "api-path-removed-without-deprecation"},
		{"optional response field", "  smile_delta:", "  skew_delta:", "response-optional-property-removed"},
		{"response field under allOf", "  created_by:", "  author:", "response-optional-property-removed"},
		{"promised response field", "required: [as_of, spot, results]", "required: [as_of, results]", "response-property-became-optional"},
		{"request field", "  seasonality:", "  seasons:", "request-property-removed"},
		{"required request field", "required: [type, strike, expiry]", "required: [type, strike, expiry, vol]", "request-property-became-required"},
		{"parameter", "{name: sheet,", "{name: tab,", "request-parameter-removed"},
		{"enum value", "enum: [continuous, daily]", "enum: [continuous]", "request-property-enum-value-removed"},
		{"new response field", "  smile_delta:", "  charm: {type: number}\n        smile_delta:", ""},
		{"new request field", "  seasonality:", "  currency: {type: string}\n        seasonality:", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			if !strings.Contains(baseline, c.from) {
				t.Fatalf("the baseline has no %q", c.from)
			}
			report, passed := compare(t, strings.Replace(baseline, c.from, c.to, 1))
			if passed != (c.rule == "") || !strings.Contains(report, c.rule) {
				t.Errorf("passed is %v, and the rule to break is %q:\n%.1000s", passed, c.rule, report)
			}
		})
	}
}
