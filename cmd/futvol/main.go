// Command futvol prices options on commodity futures. "futvol serve" runs the HTTP service, and the other commands
// call one.
package main

import (
	"os"

	"github.com/futvol/futvol/internal/app"
	"github.com/futvol/futvol/internal/cli"
)

var version, commit string // optional: -ldflags "-X main.version=v1.2.3 -X main.commit=..."

func main() {
	streams := cli.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}
	app.Main(new(cli.Commands), app.Build{Version: version, Commit: commit}, cli.Options(os.Args[1:], streams)...)
}
