package console_test

import (
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/futvol/futvol/internal/api/web/console"
)

func TestEveryFileHasATypeAndThePolicy(t *testing.T) {
	files, err := os.ReadDir("assets")
	must(t, err)
	for _, file := range files {
		request, first, again := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder(), httptest.NewRecorder()
		if !console.Serve(first, request, file.Name()) || first.Header().Get("Content-Type") == "" {
			t.Errorf("%s is not served, or has no type", file.Name())
		}
		policy := first.Header().Get("Content-Security-Policy")
		if !strings.HasPrefix(policy, "default-src 'none'") || !strings.Contains(policy, "frame-ancestors 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("%s has the policy %q", file.Name(), policy)
		}
		request.Header.Set("If-None-Match", first.Header().Get("ETag"))
		if console.Serve(again, request, file.Name()); again.Code != http.StatusNotModified {
			t.Errorf("%s with its ETag: status %d, want 304", file.Name(), again.Code)
		}
	}
}

func TestOtherNamesAreNotServed(t *testing.T) {
	for _, name := range []string{"", ".", "missing.js", "../console.go"} {
		w := httptest.NewRecorder()
		if console.Serve(w, httptest.NewRequest(http.MethodGet, "/", nil), name) || len(w.Header()) > 0 {
			t.Errorf("%q was served", name)
		}
	}
}
