// Command server is "futvol serve" without the subcommand. It is the entry point of the container image.
package main

import "github.com/futvol/futvol/internal/app"

var version, commit string // optional: -ldflags "-X main.version=v1.2.3 -X main.commit=..."

func main() { app.Main(&app.Config{}, app.Build{Version: version, Commit: commit}) }
