package chain

import (
	"bytes"
	"cmp"
	"errors"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/futvol/futvol/internal/base/fault"
)

var delimiters = []struct {
	mark byte
	name string
}{{',', "comma"}, {';', "semicolon"}, {'\t', "tab"}, {'|', "pipe"}}

// readText takes the delimiter to be the one under which a row of headings appears.
func readText(data []byte, r *reading) (*table, error) {
	data, encoding := ToUTF8(data)
	if err := refuseForeign(data); err != nil {
		return nil, err
	}
	if len(bytes.TrimSpace(data)) == 0 {
		return nil, fault.New(fault.UnreadableFile, "", "the file is empty, or holds only blank lines")
	}
	legacy := !utf8.Valid(data)
	if legacy {
		encoding = "windows-1252"
	}
	text := string(data)
	flat := !strings.ContainsAny(text, "\r\n")
	var refusal error
	for _, d := range delimiters {
		t := &table{reading: r}
		t.Account = Account{Format: "csv", Encoding: encoding, Delimiter: d.name}
		s := splitter{rest: text, mark: d.mark, legacy: legacy}
		if flat {
			if s.rest = restoreLines(text, d.mark, r); s.rest == "" {
				continue
			}
			t.warn(fault.WarnLineBreaksRestored, "the file came without line breaks, as curl -d sends it; row numbers leave out blank lines. Use --data-binary")
		}
		t.expected = min(strings.Count(s.rest, "\n"), r.MaxQuotes)
		err := t.collect(s.next)
		switch {
		case err == nil:
			return t, nil
		case t.Account.HeadingRow > 0, r.ctx.Err() != nil:
			return nil, err
		case !errors.Is(err, errNoHeadings):
			refusal = err
		}
	}
	if flat {
		return nil, oneLine(text)
	}
	return nil, cmp.Or(refusal, noHeadings(text))
}

func oneLine(text string) error {
	const advice = "curl -d drops line breaks, so use --data-binary @file"
	for _, d := range delimiters {
		if n := strings.Count(text, string(d.mark)); n > 500*maxColumns {
			return fault.New(fault.TooLarge, "", "the file is one line of %d columns; %s", n+1, advice)
		}
	}
	return fault.New(fault.UnreadableFile, "", "the file is one line, %s, in which no rows of quotes can be told apart; %s", fault.Quote(text), advice)
}

// splitter cuts delimited text into rows. Unlike encoding/csv it bounds the width of a row,
// ends lines at a bare CR too, and keeps a stray quote mark from swallowing the rows after it.
type splitter struct {
	rest   string
	mark   byte
	legacy bool
	line   int
	cells  []string
}

// next returns a row and the line that it starts on, or line 0 at the end.
func (s *splitter) next() (cells []string, line int, err error) {
	if s.rest == "" {
		return nil, 0, nil
	}
	s.line++
	line, width := s.line, len(s.cells)
	for s.cells = s.cells[:0]; len(s.cells) < maxColumns; {
		cell, ok := s.quoted(width)
		if !ok {
			rest, end := s.rest, 0
			for end < len(rest) && !s.ends(rest[end]) {
				end++
			}
			cell, s.rest = rest[:end], rest[end:]
		}
		s.cells = append(s.cells, clean(cell, s.legacy))
		switch {
		case s.rest == "":
		case s.rest[0] == s.mark:
			s.rest = s.rest[1:]
			continue
		case strings.HasPrefix(s.rest, "\r\n"):
			s.rest = s.rest[2:]
		default:
			s.rest = s.rest[1:]
		}
		return s.cells, line, nil
	}
	return nil, line, tooWide(line)
}

func (s *splitter) ends(b byte) bool { return b == s.mark || b == '\n' || b == '\r' }

// quoted reads the next cell if it is properly quoted. Width is that of the row before.
func (s *splitter) quoted(width int) (string, bool) {
	text := s.rest
	if text != "" && text[0] == ' ' {
		text = strings.TrimLeft(text, " ")
	}
	if text == "" || text[0] != '"' {
		return "", false
	}
	end := 1
	for {
		i := strings.IndexByte(text[end:], '"')
		if i < 0 {
			return "", false
		}
		if end += i + 1; end == len(text) || text[end] != '"' {
			break
		}
		end++
	}
	cell, rest := text[1:end-1], strings.TrimLeft(text[end:], " ")
	breaks := cmp.Or(strings.Count(cell, "\n"), strings.Count(cell, "\r"))
	if rest != "" && !s.ends(rest[0]) || breaks > 0 && strings.Count(cell, string(s.mark)) >= max(width-1, 2) {
		return "", false
	}
	s.rest, s.line = rest, s.line+breaks
	return strings.ReplaceAll(cell, `""`, `"`), true
}

var isoDate = regexp.MustCompile(`^\d{4}-\d\d-\d\d$`)

// restoreLines puts back the line breaks of a file whose first column is an ISO date. It returns ""
// unless every row comes out exactly as wide as the headings.
func restoreLines(text string, mark byte, r *reading) string {
	const dateWidth = len("2006-01-02")
	first, _, _ := strings.Cut(text, string(mark))
	if !r.meaningOf(clean(first, false)).field.isDate() {
		return ""
	}
	var lines strings.Builder
	lines.Grow(len(text) + len(text)/dateWidth)
	start, marks, width := 0, 0, 0 // width counts the delimiters in a row
	for i := range len(text) {
		if text[i] != mark {
			continue
		}
		// A row's last cell and the next row's date have run together.
		if (width == 0 || marks == width) && i-start > dateWidth && isoDate.MatchString(text[i-dateWidth:i]) {
			lines.WriteString(text[start : i-dateWidth])
			lines.WriteByte('\n')
			start, marks, width = i-dateWidth, 0, marks
		}
		if marks++; marks > cmp.Or(width, maxColumns) {
			return ""
		}
	}
	if width == 0 || marks != width {
		return ""
	}
	lines.WriteString(text[start:])
	return lines.String()
}
