// Package apidocs is the page that shows openapi.yaml in Swagger UI, with nothing loaded from the network.
package apidocs

import (
	_ "embed"
	"io/fs"
	"sync"

	swagger "github.com/swaggo/files/v2"
)

// Policy is the page's content security policy. Swagger UI draws its icons from data: URLs.
const Policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

// Page is served at /docs. Its URLs are relative, so it works under a proxy's path prefix.
//
//go:embed page.html
var Page []byte

//go:embed start.js
var start []byte

// Asset is a file that the page loads.
type Asset struct {
	Media string
	Body  []byte
}

const script = "text/javascript; charset=utf-8"

// Find returns the asset to serve at /docs/name, if there is one.
func Find(name string) (Asset, bool) {
	asset, ok := assets()[name]
	return asset, ok
}

var assets = sync.OnceValue(func() map[string]Asset {
	all := map[string]Asset{"start.js": {script, start}}
	for name, media := range map[string]string{
		"swagger-ui-bundle.js": script,
		"swagger-ui.css":       "text/css; charset=utf-8",
		"index.css":            "text/css; charset=utf-8",
	} {
		body, err := fs.ReadFile(swagger.FS, name)
		if err != nil {
			panic(err) // the files are compiled in
		}
		all[name] = Asset{media, body}
	}
	return all
})
