package futvol_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/futvol/futvol"
	"github.com/futvol/futvol/internal/testkit/server"
	"github.com/futvol/futvol/internal/testkit/shared"
)

// example is a curl command of the manual, and the answer shown in the json block after it, if any.
type example struct{ command, shown string }

var (
	shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```(?:\\s*```json\n(.*?)```)?")
	// A command runs to the end of its line, except inside single quotes and after a backslash.
	curlCommand = regexp.MustCompile(`(?m)^curl (?:'[^']*'|\\\n|[^'\n])*`)
	curlInline  = regexp.MustCompile("`(curl [^`]*localhost[^`]*)`")
)

func examplesOf(page string) (found []example) {
	for _, block := range shellBlock.FindAllStringSubmatch(page, -1) {
		commands := curlCommand.FindAllString(block[1], -1)
		for _, command := range commands {
			found = append(found, example{command: command})
		}
		if len(commands) > 0 {
			found[len(found)-1].shown = block[2]
		}
	}
	for _, inline := range curlInline.FindAllStringSubmatch(page, -1) {
		found = append(found, example{command: inline[1]})
	}
	return found
}

func TestExamplesRun(t *testing.T) {
	shared.Tool(t, "curl")
	folder, answers := readersFolder(t), 0
	for name, page := range manual(t) {
		examples := examplesOf(page)
		if written := strings.Count(page, "\ncurl "); len(examples) < written {
			t.Errorf("%s has %d curl commands, but only %d are in sh blocks", name, written, len(examples))
		}
		if len(examples) == 0 {
			continue
		}
		t.Run(name, func(t *testing.T) {
			flags := []string{"--demo"}
			if strings.Contains(examples[0].command, secrets) {
				flags = append(flags, "--api-keys-file", filepath.Join(folder, secrets, "api-keys"))
			}
			address := server.Start(t, flags...).Address
			for _, e := range examples {
				answer := e.run(t, folder, address)
				if e.shown == "" {
					continue
				}
				answers++
				for _, difference := range differences("", decode(t, e.shown), decode(t, answer)) {
					t.Errorf("%s\n%s", e.command, difference)
				}
			}
		})
	}
	if answers < 2 {
		t.Errorf("checked %d answers, but the README alone shows two", answers)
	}
}

// run sends the command, as written, to the server at address.
func (e example) run(t *testing.T, folder, address string) string {
	t.Helper()
	if !strings.Contains(e.command, "localhost:8080/") {
		t.Fatalf("%s\nis not sent to localhost:8080", e.command)
	}
	const redirect = `curl() { command curl -q -sS --fail-with-body --max-time 60 --noproxy '*' --connect-to "::$ADDRESS" "$@"; }`
	shell := exec.CommandContext(t.Context(), "bash", "-euo", "pipefail", "-c", redirect+"\n"+e.command)
	shell.Dir, shell.Env = folder, append(os.Environ(), "ADDRESS="+address)
	out, err := shell.CombinedOutput()
	if err != nil || bytes.Contains(out, []byte(`"error":`)) {
		t.Fatalf("%s\n%v: %.600s", e.command, err, out)
	}
	return string(out)
}

// differences compares an answer with the part of it that is shown, and numbers to the digits shown.
func differences(path string, shown, got any) (found []string) {
	switch shown := shown.(type) {
	case map[string]any:
		if got, ok := got.(map[string]any); ok {
			for name, member := range shown {
				found = append(found, differences(path+"/"+name, member, got[name])...)
			}
			return found
		}
	case []any:
		if got, ok := got.([]any); ok && len(got) == len(shown) {
			for i := range shown {
				found = append(found, differences(fmt.Sprint(path, "/", i), shown[i], got[i])...)
			}
			return found
		}
	case json.Number:
		if got, ok := got.(json.Number); ok {
			_, decimals, _ := strings.Cut(shown.String(), ".")
			a, _ := shown.Float64() // the decoder has checked both
			b, _ := got.Float64()
			if math.Abs(a-b) <= math.Pow10(-len(decimals))/2 {
				return nil
			}
		}
	default:
		if shown == got {
			return nil
		}
	}
	return []string{fmt.Sprintf("%s is shown as %v, but is %v", path, shown, got)}
}

func TestWrongAnswersAreFound(t *testing.T) {
	got := decode(t, `{"a": 1.236, "b": [{"c": "x", "d": 2}]}`)
	for shown, want := range map[string]int{
		`{"a": 1.24, "b": [{"c": "x"}]}`: 0, `{"a": 1.23}`: 1, `{"a": 1.240}`: 1, `{"b": []}`: 1, `{"b": [{"c": "y", "e": 0}]}`: 2,
	} {
		if found := differences("", decode(t, shown), got); len(found) != want {
			t.Errorf("%s: got %q, want %d differences", shown, found, want)
		}
	}
}

func decode(t *testing.T, text string) (value any) {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	must(t, decoder.Decode(&value))
	return value
}

const secrets = "deploy/compose/secrets"

// readersFolder holds the files that the examples expect a reader to have.
func readersFolder(t *testing.T) string {
	folder := t.TempDir()
	must(t, os.CopyFS(filepath.Join(folder, "examples"), os.DirFS("examples")))
	must(t, os.MkdirAll(filepath.Join(folder, filepath.Dir(secrets)), 0o700))
	must(t, exec.Command("deploy/compose/make-secrets", filepath.Join(folder, secrets)).Run())
	book := excelize.NewFile()
	for i, line := range strings.Fields(string(futvol.SampleChain)) {
		must(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), new(strings.Split(line, ","))))
	}
	must(t, book.SaveAs(filepath.Join(folder, "chain.xlsx")))
	return folder
}
