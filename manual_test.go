package futvol_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/futvol/futvol"
	"github.com/futvol/futvol/internal/testkit/server"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	must(t, err)
	return string(data)
}

// manual returns the text of each page, by its path.
func manual(t *testing.T) map[string]string {
	names, err := fs.Glob(os.DirFS("."), "docs/*.md")
	must(t, err)
	pages := map[string]string{}
	for _, name := range append(names, "README.md", "examples/README.md") {
		pages[name] = read(t, name)
	}
	return pages
}

// source returns the Go code under a folder, less its tests.
func source(t *testing.T, root string) string {
	var all strings.Builder
	must(t, filepath.WalkDir(root, func(name string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go") {
			all.WriteString(read(t, name))
		}
		return err
	}))
	return all.String()
}

// matches returns what the pattern's group captures in text, sorted and without repeats.
func matches(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// same reports each name that only one of the code and a document has.
func same(t *testing.T, where string, inCode, written []string) {
	t.Helper()
	if len(inCode) == 0 {
		t.Errorf("found nothing in the code to compare with %s", where)
	}
	for _, name := range inCode {
		if !slices.Contains(written, name) {
			t.Errorf("%s lacks %s", where, name)
		}
	}
	for _, name := range written {
		if !slices.Contains(inCode, name) {
			t.Errorf("%s has %s, which the code lacks", where, name)
		}
	}
}

// between returns the text after from, up to the next to or else the end.
func between(text, from, to string) string {
	_, text, _ = strings.Cut(text, from)
	text, _, _ = strings.Cut(text, to)
	return text
}

// firstCells joins the first cell of each table row.
func firstCells(text string) string { return strings.Join(matches(`(?m)^\|([^|]*)\|`, text), " ") }

func TestLinksLead(t *testing.T) {
	pages, punctuation := manual(t), regexp.MustCompile(`[^\pL\pN _-]`)
	for name, page := range pages {
		if strings.HasPrefix(name, "docs/") && !strings.Contains(pages["README.md"], "("+name+")") {
			t.Errorf("the README does not list %s", name)
		}
		for _, link := range matches(`\]\(([^):]+)\)`, page) {
			file, anchor, _ := strings.Cut(link, "#")
			target := name
			if file != "" {
				target = path.Join(path.Dir(name), file)
			}
			named := func(heading string) bool {
				return anchor == strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading), ""), " ", "-")
			}
			if _, err := os.Stat(target); err != nil || anchor != "" && !slices.ContainsFunc(matches(`(?m)^#+ (.*)`, pages[target]), named) {
				t.Errorf("%s links to %s, which does not exist", name, link)
			}
		}
	}
}

func TestFlagsAreListed(t *testing.T) {
	help, err := exec.Command(server.Build(t, "futvol"), "serve", "--help").Output()
	must(t, err)
	tables := read(t, "docs/flags.md")
	same(t, "the tables of flags", matches(`(?m)^ +(--[a-z-]+)`, string(help)), matches(`(--[a-z][a-z-]+)`, firstCells(tables)))
	for _, setting := range matches(`(?m)^ +(--[a-z-]+=["\d]\S*)`, string(help)) {
		flag, value, _ := strings.Cut(strings.ReplaceAll(setting, `"`, ""), "=")
		if shown := strings.Trim(between(tables, "| `"+flag+"` |", "|"), " `"); shown != value {
			t.Errorf("the default of %s is %s, but is shown as %q", flag, value, shown)
		}
	}
}

func TestCodesAreListed(t *testing.T) {
	const code = "`([a-z_]+)`"
	api, spec := read(t, "docs/api.md"), string(futvol.OpenAPI)
	inSpec := func(schema string) []string {
		return matches(code, between(between(spec, "\n    "+schema+":\n", "\n\n"), "        code:\n", "}\n"))
	}

	errors := matches(` Code = "(\w+)"`, source(t, "internal/base/fault"))
	same(t, "the errors of openapi.yaml", errors, slices.Concat(inSpec("Problem"), inSpec("ItemError")))
	tables := between(api, "\n## Errors", "\n## ")
	ofRequests := strings.Join(matches(`(?m)^\| \d[^|]*\|([^;|]*)`, tables), " ")
	same(t, "the errors of api.md", errors, matches(code, ofRequests+firstCells(tables)))

	rejections := matches(`(?m)^\t\w+ += "(\w+)"`, read(t, "internal/calibrator/screen/reject.go"))
	rejections = append(rejections, "invalid_input", "expired", "below_intrinsic", "above_maximum", // fault's names
		"unknown_symbol", "ambiguous_symbol", "unsupported")
	same(t, "the rejections of openapi.yaml", rejections, inSpec("Rejection"))
	same(t, "screening.md", rejections, matches(code, firstCells(between(read(t, "docs/screening.md"), "\n## Codes for one row", "\n## Limits"))))

	warnings := matches(`WarningCode = "(\w+)"`, source(t, "internal/base/fault"))
	same(t, "the warnings of openapi.yaml", warnings, inSpec("Warning"))
	same(t, "the warnings of api.md", warnings, matches(code, firstCells(between(api, "\n## Warnings", "\n## "))))
}

func TestRoutesAndMetricsAreListed(t *testing.T) {
	api, code := read(t, "docs/api.md"), source(t, "internal/metrics")
	for _, route := range matches(`(?m)^  (/[^:]*):$`, string(futvol.OpenAPI)) {
		if !strings.HasSuffix(route, "{file}") && !strings.Contains(firstCells(api), route+"`") {
			t.Errorf("api.md lacks the route %s", route)
		}
	}
	metrics := matches(`"(futvol_\w+[a-z])"`, code)
	for _, name := range matches(`describe\("(\w+)",`, read(t, "internal/metrics/fits.go")) {
		metrics = append(metrics, "futvol_calibration_"+name)
	}
	same(t, "the metrics of api.md", metrics, matches(`(futvol_\w+)`, firstCells(api)))
	same(t, "the metrics of openapi.yaml", metrics, matches(`(futvol_\w+)`, string(futvol.OpenAPI)))
}
