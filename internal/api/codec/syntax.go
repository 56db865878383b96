package codec

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/futvol/futvol/internal/base/fault"
)

const noComments = "JSON has no comments; remove it"

const (
	fence    = "```"
	noFences = "the JSON is inside a Markdown code fence; remove that"
)

// comment is one comment as JavaScript, Python or a shell writes it, with the space before it.
const comment = `\s*(?:(?://|#)[^\r\n]*[\r\n]|/\*(?:[^*]|\*+[^*/])*\*+/)`

// commentedJSON is comments and then an object's first name, which no table's heading looks like.
var commentedJSON = regexp.MustCompile(`^(?:` + comment + `)+\s*\{(?:` + comment + `)*\s*"[^"]*"\s*:`)

// fencedJSON is an object as it is copied from a Markdown page.
var fencedJSON = regexp.MustCompile(`^\s*` + fence + `\w*\s*\{`)

func startsComment(text []byte) bool {
	return bytes.HasPrefix(text, []byte("//")) || bytes.HasPrefix(text, []byte("/*")) ||
		bytes.HasPrefix(text, []byte("#"))
}

// explain words a syntax error from the text around it. The library's own wording is not stable.
func explain(body []byte, err *jsontext.SyntacticError) string {
	at := min(int(err.ByteOffset), len(body))
	before := body[:at]
	line, column := 1+bytes.Count(before, []byte("\n")), at-bytes.LastIndexByte(before, '\n')
	return fmt.Sprintf("the body is not valid JSON at byte %d (line %d, column %d): %s",
		at, line, column, syntaxCause(body, at, strings.Count(string(err.JSONPointer), "/")))
}

// syntaxCause names the mistake at an offset, which is depth objects and lists deep.
func syntaxCause(body []byte, at, depth int) string {
	const deepest = 10_000 // the library's limit
	rest := body[at:]
	if len(rest) == 0 {
		return "it ends too soon"
	}
	r, size := utf8.DecodeRune(rest)
	switch {
	case r == utf8.RuneError && size == 1:
		return fmt.Sprintf("the byte %#x is not UTF-8; save the text as UTF-8", rest[0])
	case insideString(body[:at]) && r < ' ':
		return fmt.Sprintf("a string holds %q, which must be escaped, or lacks its closing quote", r)
	case insideString(body[:at]):
		return "a string has a bad escape; write a backslash twice"
	case startsComment(rest):
		return noComments
	case bytes.HasPrefix(rest, []byte(fence)):
		return noFences
	case strings.ContainsRune("'‘’“”", r):
		return fmt.Sprintf("names and strings take straight double quotes, not %c", r)
	case (r == '{' || r == '[') && depth >= deepest:
		return "it is nested too deeply"
	case isTrailingComma(body, at):
		return "a comma comes after the last item"
	}
	word, after := wordAt(body, at)
	switch strings.ToLower(strings.TrimLeft(word, "+-")) {
	case "":
		return fault.Quote(string(rest[:min(len(rest), 20)])) +
			" is not expected here; look for a missing comma, colon or value"
	case "nan", "inf", "infinity":
		return word + " is not a JSON number; send null, or leave the field out"
	case "none", "undefined", "nil":
		return word + " is not a JSON value; send null, or leave the field out"
	}
	switch {
	case jsontext.Value(word).IsValid():
		return fault.Quote(word) + " is not expected here; look for a missing comma, colon or name"
	case bytes.HasPrefix(bytes.TrimSpace(after), []byte(":")):
		return "the name " + fault.Quote(word) + " needs double quotes"
	}
	return fault.Quote(word) + " is not a number such as 0.5, a string in double quotes, true, false or null"
}

// insideString reports whether JSON that is valid so far has a string open.
func insideString(text []byte) bool {
	inside := false
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"':
			inside = !inside
		}
	}
	return inside
}

// isTrailingComma reports whether the offset is at a comma before a closing bracket, or at that bracket.
func isTrailingComma(body []byte, at int) bool {
	if body[at] == ',' {
		at++
	}
	before, after := bytes.TrimSpace(body[:at]), bytes.TrimSpace(body[at:])
	return bytes.HasSuffix(before, []byte(",")) && len(after) > 0 && (after[0] == '}' || after[0] == ']')
}

// wordAt returns the bare word or number around an offset, and what follows it.
func wordAt(body []byte, at int) (word string, after []byte) {
	const longest = 32 // bytes on each side; a message shows no more
	inWord := func(b byte) bool { return b > ' ' && !strings.ContainsRune(`{}[],:"`, rune(b)) }
	start, end := at, at
	for start > max(0, at-longest) && inWord(body[start-1]) {
		start--
	}
	for end < min(len(body), at+longest) && inWord(body[end]) {
		end++
	}
	if end == at && jsontext.Value(body[start:end]).IsValid() {
		start = at // the word before is not at fault
	}
	return string(body[start:end]), body[end:]
}

// LooksLikeJSON reports whether a body starts as a JSON object or list does.
func LooksLikeJSON(body []byte) bool {
	body = bytes.TrimLeft(bytes.TrimPrefix(body, utf8BOM), " \t\r\n")
	return len(body) > 0 && (body[0] == '{' || body[0] == '[')
}

var utf8BOM = []byte("\xef\xbb\xbf")

// Wrapped refuses JSON that begins with a comment or a code fence, which would otherwise be taken for a table.
func Wrapped(head []byte) error {
	switch {
	case commentedJSON.Match(head):
		return fault.New(fault.Malformed, "", "the body begins with a comment: %s", noComments)
	case fencedJSON.Match(head):
		return fault.New(fault.Malformed, "", noFences)
	}
	return nil
}
