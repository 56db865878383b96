package api_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"
)

func TestReferenceServesAllThatItLoads(t *testing.T) {
	s := newService(t, options{})
	page := s.get("/docs").ok()
	if policy := page.header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
		t.Errorf("the policy is %q", policy)
	}
	links := regexp.MustCompile(`(?:src|href)="([^"]+)"`).FindAllStringSubmatch(page.body, -1)
	if len(links) == 0 {
		t.Fatal("the page loads nothing")
	}
	for _, link := range links {
		// An absolute URL matches no route once it is joined like this.
		if !strings.HasPrefix(link[1], "data:") && s.get("/"+link[1]).ok().body == "" {
			t.Errorf("%s is empty", link[1])
		}
	}
	s.get("/docs/index.html").problem(http.StatusNotFound, "not_found") // the library's own page loads another site's spec
}
