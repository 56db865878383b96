// Package console serves the web console: one page and its assets, which use only the public API.
package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"path"
	"time"

	"github.com/futvol/futvol"
)

// Page is the name of the console's page. It links to the other files as console/NAME.
const Page = "index.html"

// policy admits only the server's own files and API. With trusted types required, the browser also
// refuses to turn any string into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; " +
	"trusted-types 'none'"

//go:embed assets
var assets embed.FS

// mediaTypes stands in for the host's table, which may be missing or wrong.
var mediaTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".csv":  "text/csv; charset=utf-8",
	".svg":  "image/svg+xml",
}

// Serve answers with the named file. If there is none, it writes nothing and returns false.
func Serve(w http.ResponseWriter, r *http.Request, name string) bool {
	content, err := read(name)
	if err != nil {
		return false
	}
	h := w.Header()
	h.Set("Content-Type", mediaTypes[path.Ext(name)])
	h.Set("Content-Security-Policy", policy)
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cache-Control", "no-cache") // so that modules of two releases never mix
	h.Set("ETag", fmt.Sprintf(`"%.8x"`, sha256.Sum256(content)))
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	return true
}

func read(name string) ([]byte, error) {
	switch name {
	case "sample.csv":
		return futvol.SampleChain, nil
	case "book.csv":
		return futvol.SampleBook, nil
	}
	return assets.ReadFile("assets/" + name)
}
