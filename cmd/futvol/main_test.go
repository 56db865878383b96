package main

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/futvol/futvol/internal/testkit/server"
)

// run returns all that a command line prints, and its exit status.
func run(t *testing.T, env []string, command ...string) (string, int) {
	t.Helper()
	child := exec.CommandContext(t.Context(), command[0], command[1:]...)
	child.Dir, child.Env = t.TempDir(), append([]string{"FUTVOL_LISTEN=127.0.0.1:0"}, env...)
	out, err := child.CombinedOutput()
	if child.ProcessState == nil {
		t.Fatal(err)
	}
	return string(out), child.ProcessState.ExitCode()
}

func TestCommandLine(t *testing.T) {
	futvol := server.Build(t, "futvol")
	for _, args := range [][]string{nil, {"srve"}, {"--demo"}} {
		out, status := run(t, nil, append([]string{futvol}, args...)...)
		if status != 80 || !strings.Contains(out, "futvol serve --demo") {
			t.Errorf("futvol %q exits with %d, and should show the commands:\n%s", args, status, out)
		}
	}

	t.Run("clients", func(t *testing.T) { testClientCommands(t, futvol) })

	// The two ways to serve behave alike.
	stopped := server.Exec(t, futvol, "serve")
	running := server.Exec(t, futvol, "serve")
	stopped.Close()
	var settings [2][]string
	for i, command := range [][]string{{futvol, "serve"}, {server.Build(t, "server")}} {
		for _, c := range []struct {
			env, args, want string
			status          int
		}{
			{"", "--version", `^futvol \S+ commit \S+\n$`, 0},
			{"", "--bogus", "unknown flag --bogus", 80},
			{"FUTVOL_MAX_OPTIONS=0", "", "must be above 0", 80},
			{"", "--keep-versions=-1", "^futvol: --keep-versions", 1},
			{"", "--health-check --listen=" + stopped.Address, "^futvol: .*/healthz", 1},
			// Deployments often set FUTVOL_VERSION. It is not --version.
			{"FUTVOL_VERSION=v1.2.3", "--health-check --listen=" + running.Address, "^$", 0},
		} {
			out, status := run(t, strings.Fields(c.env), slices.Concat(command, strings.Fields(c.args))...)
			if status != c.status || !regexp.MustCompile(c.want).MatchString(out) {
				t.Errorf("%s %+v: got status %d and %q", command, c, status, out)
			}
		}
		help, _ := run(t, nil, append(command, "--help")...)
		settings[i] = regexp.MustCompile(`FUTVOL_\w+|--[a-z-]+(=\S+)?`).FindAllString(help, -1)
		slices.Sort(settings[i])
		settings[i] = slices.Compact(settings[i])
	}
	if !slices.Equal(settings[0], settings[1]) || !slices.Contains(settings[0], "FUTVOL_API_KEYS_FILE") {
		t.Errorf("futvol serve has the settings\n%s\nand server has\n%s", settings[0], settings[1])
	}
}

func testClientCommands(t *testing.T, futvol string) {
	running := server.Start(t, "--demo")
	bulletin, err := filepath.Abs("../../examples/synthetic-bulletin.txt")
	if err != nil {
		t.Fatal(err)
	}
	// A client reads only the first of these.
	env := []string{"FUTVOL_URL=" + running.URL, "FUTVOL_VERSION=v1.2.3", "FUTVOL_FORMAT=yaml", "FUTVOL_RATE=x"}
	for _, c := range []struct {
		args   []string
		want   string
		status int
	}{
		{[]string{"vols", "DEMO"}, "version 1 ", 0},
		{[]string{"vols", "DEMO", "--version", "2"}, "futvol: .*version 2", 1},
		{[]string{"vols"}, `expected "<underlying>"`, 80},
		{[]string{"price", "NOPE"}, "futvol: 1 of 1 symbols failed", 1},
		{[]string{"price", "--chain", bulletin, "--rate", "0.04", "LOZ26 C75.00"}, `LOZ26 C75.00 +4\.3`, 0},
		{[]string{"--version"}, `^futvol \S+ commit`, 0},
	} {
		out, status := run(t, env, append([]string{futvol}, c.args...)...)
		if status != c.status || !regexp.MustCompile(c.want).MatchString(out) {
			t.Errorf("%+v: got status %d and %q", c, status, out)
		}
	}
}
