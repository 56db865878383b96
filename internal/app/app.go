// Package app makes a program of the other packages: it reads the flags, opens the store, listens, and obeys signals.
// Commands call Main. Tests call Config.Serve, through package testkit/server.
package app

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"github.com/futvol/futvol/internal/api/lanes"
)

// Main parses the command line into cli, a kong grammar, and calls the Run method of the command that it names.
// The process exits with 80 if the command line is wrong, and with 1 if the command fails.
func Main(cli any, build Build, options ...kong.Option) {
	if info, ok := debug.ReadBuildInfo(); ok {
		build = build.completed(info)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	var common struct {
		Version kong.VersionFlag `env:"-" help:"Print the version and commit, and exit."`
	}
	command := kong.Parse(cli, append(options,
		kong.Name("futvol"), kong.Description("Prices options on commodity futures over HTTP."),
		kong.Embed(&common), kong.Vars{"version": fmt.Sprintf("futvol %s commit %s", build.Version, build.Commit)},
		kong.DefaultEnvars("FUTVOL"), kong.BindFor(ctx))...)
	if err := command.Run(build); err != nil {
		fmt.Fprintln(os.Stderr, "futvol:", err)
		os.Exit(1)
	}
}

// Run is the command that serves, or with --health-check probes a server.
func (c *Config) Run(ctx context.Context, build Build) error {
	if c.HealthCheck {
		return c.checkHealth(ctx)
	}
	c.cores = runtime.GOMAXPROCS(0)
	tuneRuntime(c.cores, c.MaxMemoryBytes)
	return c.Serve(ctx, build, os.Stderr)
}

// Build says what a binary was made from. The release script and the Dockerfile give it to the linker.
type Build struct{ Version, Commit string }

// pseudoVersion finds the commit in a version that Go made up, such as v0.0.0-20260105120000-0123456789ab.
var pseudoVersion = regexp.MustCompile(`\d{14}-([0-9a-f]{12})`)

// completed fills the gaps from what Go recorded: a clone's revision, or after go install only a version.
func (b Build) completed(info *debug.BuildInfo) Build {
	b.Version = cmp.Or(b.Version, info.Main.Version)
	for _, setting := range info.Settings {
		if setting.Key == "vcs.revision" {
			b.Commit = cmp.Or(b.Commit, setting.Value)
		}
	}
	if match := pseudoVersion.FindStringSubmatch(b.Version); match != nil {
		b.Commit = cmp.Or(b.Commit, match[1])
	}
	b.Commit = cmp.Or(b.Commit, "unknown")
	return b
}

// tuneRuntime sets up the Go runtime for the life of the process. GOMAXPROCS, GOGC and GOMEMLIMIT win if they are set.
func tuneRuntime(cores, memory int) {
	if os.Getenv("GOMAXPROCS") == "" {
		// Go polls the network promptly only from an idle P, so keep one that bulk work never takes.
		runtime.GOMAXPROCS(lanes.BulkThreads(cores) + 1)
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(300) // the live heap is small, so by default one calibration would see several collections
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		go limitGarbage(int64(memory) / 4 * 3) // the limit is soft, and leaves out the binary, so keep a margin
	}
}

// limitGarbage has the collector keep the process near limit. When calibrations in service outgrow that,
// the limit stays a quarter above them, or the collector would never rest.
func limitGarbage(limit int64) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for ; ; time.Sleep(time.Second) {
		metrics.Read(live)
		debug.SetMemoryLimit(max(limit, int64(live[0].Value.Uint64())/4*5))
	}
}
