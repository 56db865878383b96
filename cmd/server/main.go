// Command server runs futvol, an HTTP service that prices options on commodity futures.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

func main() {
	var c config
	kong.Parse(&c, flagOptions()...)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	var err error
	if c.HealthCheck {
		err = checkHealth(ctx, c)
	} else {
		tuneRuntime(c.MaxMemoryBytes)
		err = run(ctx, c, os.Stderr)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "futvol:", err)
		os.Exit(1)
	}
}
