package chain

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
)

const (
	maxColumns = 1024
	// maxTitleRows is how many rows that are not blank may come before the headings.
	maxTitleRows = 100
)

// Read reads a chain from delimited text or an xlsx workbook. A row that cannot be read becomes a Quote
// with a Flaw. A file that could mean two things is refused, with the setting that resolves it.
func Read(data []byte, o Options) (*File, error) { return ReadContext(context.Background(), data, o) }

// ReadContext is Read that stops when ctx ends, and then returns the context's error.
func ReadContext(ctx context.Context, data []byte, o Options) (*File, error) {
	named, err := parseColumns(o.Columns)
	if err != nil {
		return nil, err
	}
	read := readText
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		read = readWorkbook
	}
	t, err := read(data, &reading{Options: o, named: named, ctx: ctx})
	if err == nil {
		err = t.interpret()
	}
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err) // a file that was left half read is not at fault
	}
	file := t.File // a copy, so that the cells can be freed
	return &file, nil
}

// reading is Options with its columns parsed.
type reading struct {
	Options
	named map[string]meaning
	ctx   context.Context
}

// stopped returns the context's error at every so many rows; i counts them from 0.
func (r *reading) stopped(i int) error {
	const every = 256 // rows, which take well under a millisecond
	if i%every != 0 {
		return nil
	}
	return r.ctx.Err()
}

// errNoHeadings marks a sheet, or a choice of delimiter, that holds no chain.
var errNoHeadings = errors.New("no headings")

func noHeadings(first string) error {
	return fault.New(fault.UnreadableFile, "columns", "no row of headings with a strike and a price, bid, ask or vol was found; the file begins %s. "+
		"If its headings are unusual, name them, as in columns=Level:strike,Value:price", fault.Quote(first))
}

func tooWide(line int) error {
	return fault.New(fault.TooLarge, "", "line %d has more than %d columns", line, maxColumns)
}

func tooManyQuotes(most int) error {
	return fault.New(fault.TooLarge, "", "the file has more than %d quotes (--max-quotes)", most)
}

// excerpt returns a short copy of some cells, which does not keep the file in memory.
func excerpt(cells ...string) string {
	const most = 80 // bytes
	var b []byte
	for _, cell := range cells {
		if cell != "" && len(b) < most {
			b = append(append(b, cell[:min(len(cell), most-len(b))]...), ' ')
		}
	}
	return strings.TrimSpace(strings.ToValidUTF8(string(b), ""))
}
