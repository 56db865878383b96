package app

import (
	"fmt"
	"net"
	"os"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"
)

func parse(args ...string) (Config, error) {
	var c Config
	_, err := kong.Must(&c, kong.DefaultEnvars("FUTVOL")).Parse(args)
	return c, err
}

func TestFlags(t *testing.T) {
	c, err := parse()
	if err != nil || c.Listen != "127.0.0.1:8080" || c.MaxBodyBytes != 32<<20 || c.RequestTimeout != 30*time.Second {
		t.Errorf("defaults: %+v, %v", c, err)
	}
	t.Setenv("FUTVOL_LISTEN", "127.0.0.1:0")
	t.Setenv("FUTVOL_DEMO", "true")
	t.Setenv("FUTVOL_MAX_OPTIONS", "7")
	c, err = parse("--max-options=9")
	if err != nil || c.Listen != "127.0.0.1:0" || !c.Demo || c.MaxOptions != 9 {
		t.Errorf("the environment sets flags, and the command line wins: %+v, %v", c, err)
	}
	for _, arg := range []string{"--max-quotes=0", "--request-timeout=0s", "--log-level=loud"} {
		if _, err := parse(arg); err == nil {
			t.Errorf("%s was accepted", arg)
		}
	}
}

func TestUnsafeSettingsAreRefused(t *testing.T) {
	loopback, everywhere := &net.TCPAddr{IP: net.IPv6loopback}, &net.TCPAddr{}
	for _, c := range []struct {
		accessConfig
		address *net.TCPAddr
		want    string
	}{
		{accessConfig{}, everywhere, "--allow-anonymous"},
		{accessConfig{AllowAnonymous: true}, everywhere, "<nil>"},
		{accessConfig{APIKeysFile: os.DevNull, AllowAnonymous: true}, loopback, "no keys"},
		{accessConfig{CORSOrigin: []string{"*"}}, loopback, "every web page"},
		{accessConfig{TLSKey: "key.pem"}, loopback, "go together"},
	} {
		if _, _, err := c.open(c.address); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v: got %v, want %q", c.accessConfig, err, c.want)
		}
	}
}

func TestBuildIsCompletedFromWhatGoRecorded(t *testing.T) {
	const (
		full   = "0123456789abcdef0123456789abcdef01234567"
		pseudo = "v0.0.0-20260105120000-0123456789ab"
		later  = "v1.2.4-0.20260105120000-0123456789ab"
	)
	for _, c := range []struct {
		name, module, revision string
		linked, want           Build
	}{
		{"go install at a commit", pseudo, "", Build{}, Build{pseudo, full[:12]}},
		{"go install past a tag", later, "", Build{}, Build{later, full[:12]}},
		{"go install at a tag", "v1.2.3", "", Build{}, Build{"v1.2.3", "unknown"}},
		{"an edited clone", pseudo + "+dirty", full, Build{}, Build{pseudo + "+dirty", full}},
		{"a release", pseudo, full, Build{"v1.2.3", "abc"}, Build{"v1.2.3", "abc"}},
		{"no history", "(devel)", "", Build{}, Build{"(devel)", "unknown"}},
	} {
		info := &debug.BuildInfo{Main: debug.Module{Version: c.module}}
		if c.revision != "" {
			info.Settings = []debug.BuildSetting{{Key: "vcs.revision", Value: c.revision}}
		}
		if got := c.linked.completed(info); got != c.want {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}
