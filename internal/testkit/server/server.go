// Package server starts futvol on a free port of loopback, for tests and benchmarks.
// Start runs it inside the test's process. Build and Exec run a real binary, which can be signalled and killed.
// Either way it sees only its flags, and none of the caller's FUTVOL_* variables.
package server

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/alecthomas/kong"

	"github.com/futvol/futvol/internal/app"
)

const (
	anyPort = "--listen=127.0.0.1:0"
	// patience is long enough for a loaded machine. It costs nothing, as a wait ends when its line is logged.
	patience = time.Minute
)

// Server is a running futvol. It must log at level info or below, because the log gives its address.
type Server struct {
	Address string      // host:port
	URL     string      // of plain HTTP, with no final slash
	Process *os.Process // nil after Start
	Stop    func()      // begins a graceful shutdown

	logPath string
	read    int // bytes of the log that Await has passed
	ended   chan struct{}
	err     error // set before ended is closed
}

// Start serves from this process until the test ends. The store is memory, unless the flags name another.
func Start(t testing.TB, flags ...string) *Server {
	t.Helper()
	s, err := StartIn(t.TempDir(), flags...)
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

// StartIn is Start outside a test. The server logs in dir, and the caller must Close it.
func StartIn(dir string, flags ...string) (*Server, error) {
	var config app.Config
	if _, err := kong.Must(&config).Parse(append([]string{anyPort, "--store=memory"}, flags...)); err != nil {
		return nil, err
	}
	log, err := os.Create(filepath.Join(dir, "log"))
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(context.Background())
	s := &Server{Stop: stop}
	return s, s.watch(log, func() error { return config.Serve(ctx, app.Build{}, log) })
}

// Build compiles a command under cmd/, and returns the path of its binary.
func Build(t testing.TB, name string) string {
	t.Helper()
	goMod, err := exec.Command("go", "env", "GOMOD").Output()
	must(t, err)
	root, binary := filepath.Dir(string(goMod)), filepath.Join(t.TempDir(), name)
	for _, sources := range []string{"cmd", "internal"} { // listing them tells go test's cache what the binary needs
		must(t, filepath.WalkDir(filepath.Join(root, sources), func(_ string, _ fs.DirEntry, err error) error {
			return err
		}))
	}
	out, err := exec.Command("go", "-C", root, "build", "-buildvcs=false", "-o", binary, "./cmd/"+name).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return binary
}

// Exec runs a command line that serves, in an empty folder, and kills it when the test ends.
func Exec(t testing.TB, command ...string) *Server {
	t.Helper()
	s, err := ExecIn(t.TempDir(), command...)
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

// ExecIn is Exec outside a test. The server runs and logs in dir, and the caller must Close it.
func ExecIn(dir string, command ...string) (*Server, error) {
	log, err := os.Create(filepath.Join(dir, "log"))
	if err != nil {
		return nil, err
	}
	child := exec.Command(command[0], slices.Concat(command[1:], []string{anyPort})...)
	child.Dir, child.Stderr, child.Env = dir, log, []string{}
	if err := child.Start(); err != nil {
		_ = log.Close()
		return nil, err
	}
	s := &Server{Process: child.Process, Stop: func() { _ = child.Process.Signal(syscall.SIGTERM) }}
	return s, s.watch(log, child.Wait)
}

// watch calls run, which lasts as long as the server does, and returns once the server listens.
func (s *Server) watch(log *os.File, run func() error) error {
	s.logPath, s.ended = log.Name(), make(chan struct{})
	go func() {
		defer close(s.ended)
		defer log.Close()
		s.err = run()
	}()
	line, err := s.next("listening")
	if err != nil {
		s.Close()
	}
	s.Address = fmt.Sprint(line["address"])
	s.URL = "http://" + s.Address
	return err
}

// Wait returns the server's error, or its exit status, once it has ended.
func (s *Server) Wait() error {
	<-s.ended
	return s.err
}

// Close ends the server and waits for that. For a Process it is kill -9. It may be repeated.
func (s *Server) Close() {
	if s.Process != nil {
		_ = s.Process.Kill()
	}
	s.Stop()
	<-s.ended
}

// Log returns all that the server has logged.
func (s *Server) Log() string {
	text, _ := os.ReadFile(s.logPath) // watch was given the file open
	return string(text)
}

// Await returns the fields of the next log line with this message.
func (s *Server) Await(t testing.TB, message string) map[string]any {
	t.Helper()
	line, err := s.next(message)
	must(t, err)
	return line
}

func (s *Server) next(message string) (map[string]any, error) {
	for deadline, ended := time.Now().Add(patience), false; ; {
		unread := s.Log()[s.read:]
		whole := unread[:strings.LastIndexByte(unread, '\n')+1] // the last line may be half written
		for text := range strings.Lines(whole) {
			s.read += len(text)
			var line map[string]any
			if json.Unmarshal([]byte(text), &line) == nil && line["msg"] == message {
				return line, nil
			}
		}
		switch {
		case ended:
			return nil, fmt.Errorf("the server ended (%w) without logging %q:\n%s", s.err, message, s.Log())
		case time.Now().After(deadline):
			return nil, fmt.Errorf("the server has not logged %q:\n%s", message, s.Log())
		}
		select {
		case <-s.ended:
			ended = true // read its last words first
		case <-time.After(2 * time.Millisecond):
		}
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
