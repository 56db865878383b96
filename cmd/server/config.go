package main

import (
	"errors"
	"runtime/debug"
	"time"

	"github.com/alecthomas/kong"
)

// config is the command line. Each flag is also an environment variable: --listen is FUTVOL_LISTEN.
type config struct {
	Listen       string           `default:"127.0.0.1:8080" help:"Address to listen on."`
	Store        string           `default:"futvol.db" help:"Where calibrations are kept: a file path, memory, or a postgres:// URL."`
	KeepVersions int              `default:"0" help:"Versions to keep of each underlying, withdrawn ones aside; 0 keeps everything."`
	Demo         bool             `help:"Keep calibrations in memory, and calibrate the built-in synthetic chain as DEMO."`
	LogLevel     string           `default:"info" enum:"debug,info,warn,error" help:"Least level to log: ${enum}."`
	Version      kong.VersionFlag `env:"-" help:"Print the version and exit."`

	HealthCheck   bool          `env:"-" help:"Probe /healthz of the server on --listen, and exit with 0 or 1."`
	ShutdownDelay time.Duration `default:"0s" help:"After SIGTERM, fail /readyz but keep serving for this long."`

	Access accessConfig `embed:"" group:"Access"`

	MaxBodyBytes   int           `group:"Limits" default:"33554432" help:"Largest request body, after decompression."`
	MaxOptions     int           `group:"Limits" default:"100000" help:"Most options in a request."`
	MaxQuotes      int           `group:"Limits" default:"200000" help:"Most quotes in a chain."`
	MaxFixings     int           `group:"Limits" default:"2000" help:"Most fixings in an average."`
	MaxUnderlyings int           `group:"Limits" default:"1000" help:"Most underlyings in service."`
	MaxConnections int           `group:"Limits" default:"2048" help:"Most open connections; more wait to be accepted."`
	MaxMemoryBytes int           `group:"Limits" default:"419430400" help:"Memory to stay under, by queueing or refusing large requests."`
	MaxQueueWait   time.Duration `group:"Limits" default:"5s" help:"Longest wait for a turn, before a 503."`
	RequestTimeout time.Duration `group:"Limits" default:"30s" help:"Longest time for a request."`
}

// Validate is called by kong after parsing.
func (c *config) Validate() error {
	if min(c.MaxBodyBytes, c.MaxOptions, c.MaxQuotes, c.MaxFixings, c.MaxUnderlyings, c.MaxConnections, c.MaxMemoryBytes) < 1 || min(c.RequestTimeout, c.MaxQueueWait) <= 0 {
		return errors.New("--request-timeout and every --max-* limit must be above 0")
	}
	return nil
}

func flagOptions() []kong.Option {
	return []kong.Option{
		kong.Name("futvol"),
		kong.Description("Prices options on commodity futures over HTTP."),
		kong.DefaultEnvars("FUTVOL"),
		kong.Vars{"version": "futvol " + buildVersion()},
	}
}

// version may be set at build time: -ldflags "-X main.version=v1.2.3".
var version string

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return info.Main.Version
	}
	return version
}
