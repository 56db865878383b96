// Command futvol prices options on commodity futures. "futvol serve" runs the HTTP service.
package main

import (
	"github.com/alecthomas/kong"

	"github.com/futvol/futvol/internal/app"
)

var version, commit string // optional: -ldflags "-X main.version=v1.2.3 -X main.commit=..."

func main() {
	var commands struct {
		Serve app.Config `cmd:"" help:"Serve the API and the console. To try it: futvol serve --demo"`
	}
	app.Main(&commands, app.Build{Version: version, Commit: commit}, kong.UsageOnError())
}
