// Package book reads files of positions, as back offices save them. Package sheet gives it the cells.
//
// It finds the headings and gathers the rows (read.go, notes.go), settles what each column holds (columns.go,
// headings.go, guesses.go and vocabulary.txt), and makes a position of each row (rows.go, quantity.go and terms.go).
// Then it holds that against the rest of the row (agreement.go, unread.go) and the totals (totals.go). A row that may
// be a position is never passed over: if it cannot be read, it becomes one with a Flaw.
package book

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/catalog"
	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/risk"
	"github.com/futvol/futvol/internal/sheet"
)

// Options are the settings that bear on reading a file. A form left empty is decided from the file.
type Options struct {
	Catalog *catalog.Catalog
	// Now settles a year of one digit.
	Now       daycount.Time
	DateOrder sheet.DateOrder
	Decimal   sheet.Decimal
	// Sheet names the sheet of a workbook, or is chain.AllSheets.
	Sheet string
	// Columns says what headings mean, as "heading:field,heading:field".
	Columns      string
	MaxPositions int
}

// File is a book as read.
type File struct {
	risk.Book
	Account  chain.Account
	Warnings fault.Warnings
}

// These bound the time and memory that a file can cost.
const (
	maxTitleRows     = 100
	maxSkippedRows   = 50_000
	cellsPerPosition = 24
)

var errNoHeadings = errors.New("no headings")

// table is one sheet, or one text, being read.
type table struct {
	chain.File // for its account and its warnings
	sheet.Table
	ctx     context.Context
	options *Options
	named   map[string]field // options.Columns, parsed
	room    int              // for more positions

	columns []*column // nil until the headings are found
	// tooWide marks the rows that have more cells than the headings.
	tooWide []bool
	// sections and totals are the titles and the sums that stand between the rows.
	sections []section
	totals   []total
	// stray warns of a position above the headings.
	stray  fault.Warning
	doubts []*doubt
}

// Read reads a book from delimited text or an xlsx workbook.
// A file that could mean two things is refused, with the setting that resolves it.
func Read(ctx context.Context, data []byte, o Options) (*File, error) {
	named, err := parseColumns(o.Columns)
	if err != nil {
		return nil, err
	}
	find := findInText
	if sheet.IsZip(data) {
		find = findInWorkbook
	}
	tables, err := find(data, table{ctx: ctx, options: &o, named: named, room: o.MaxPositions})
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	f := &File{}
	for i, t := range tables {
		first := len(f.Holdings)
		if err := t.readRows(&f.Book); err != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
		for n := first; len(tables) > 1 && n < len(f.Holdings); n++ {
			f.Holdings[n].Sheet = t.Account.Sheet
		}
		f.Warnings = append(f.Warnings, t.Warnings...)
		if i == 0 {
			f.Account = t.Account
		} else {
			f.Account.Sheet += ", " + t.Account.Sheet
			f.Account.SkippedRows += t.Account.SkippedRows
		}
	}
	if len(f.Trades) == 0 {
		return nil, fault.New(fault.UnreadableFile, "", "the file has headings on line %d and no positions under them",
			f.Account.HeadingRow)
	}
	return f, nil
}

// findInText fills a copy of the blank table, with the first delimiter under which a row of headings appears.
func findInText(data []byte, blank table) ([]*table, error) {
	text, err := sheet.Decode(data)
	if err != nil {
		return nil, err
	}
	if !strings.ContainsAny(text.Content, "\r\n") {
		return nil, text.RefuseOneLine()
	}
	for _, delimiter := range sheet.Delimiters {
		t := blank
		t.Delimiter, t.Account = delimiter,
			chain.Account{Format: "csv", Encoding: text.Encoding, Delimiter: delimiter.Name}
		if err := text.Rows(delimiter, t.add); t.columns != nil {
			return []*table{&t}, err
		}
	}
	return nil, noHeadings(text.Content)
}

// findInWorkbook fills a copy of the blank table from the first sheet that has positions, or from each if all are asked
// for.
func findInWorkbook(data []byte, blank table) ([]*table, error) {
	workbook, err := sheet.OpenWorkbook(blank.ctx, data)
	if err != nil {
		return nil, err
	}
	sheets, err := workbook.Sheets(strings.TrimPrefix(blank.options.Sheet, chain.AllSheets))
	if err != nil {
		return nil, err
	}
	var tables []*table
	var passed []sheet.Sheet // that hold something else
	opening := ""
	for _, s := range sheets {
		t := blank
		t.Workbook, t.Account = workbook, chain.Account{Format: "xlsx", Sheet: sheet.Excerpt(s.Name)}
		t.openSection("the sheet", s.Name)
		switch err := workbook.Rows(s, t.add); {
		case err != nil && !errors.Is(err, errNoHeadings):
			return nil, err
		case len(t.Lines) > 0:
			tables, blank.room = append(tables, &t), blank.room-len(t.Lines)
		case len(t.Account.Skipped) > 0:
			opening, passed = cmp.Or(opening, t.Account.Skipped[0].Text), append(passed, s)
		}
	}
	hidden, err := hiddenBooks(workbook, blank)
	switch {
	case err != nil:
		return nil, err
	case tables == nil && hidden != nil:
		return nil, fault.New(fault.UnreadableFile, "sheet", "only the hidden sheets %s hold positions; set sheet to "+
			"one", sheet.Names(hidden))
	case tables == nil:
		return nil, noHeadings(opening)
	case len(tables) > 1 && blank.options.Sheet != chain.AllSheets:
		// One may be the rest of the book, or another view of it. Either guess would make a wrong sum.
		return nil, fault.New(fault.AmbiguousFile, "sheet",
			"the sheets %s and %s both hold positions; set sheet to one, "+
				"or sheet=* to add all", fault.Quote(tables[0].Account.Sheet), fault.Quote(tables[1].Account.Sheet))
	case passed != nil:
		tables[0].Warnings.Add(fault.WarnOtherSheets, "no positions were found in the sheets %s", sheet.Names(passed))
	}
	if hidden != nil {
		tables[0].Warnings.Add(fault.WarnOtherSheets, "the hidden sheets %s hold positions that were not read; "+
			"set sheet to one, or unhide them and set sheet=*", sheet.Names(hidden))
	}
	return tables, nil
}

func noHeadings(opening string) error {
	return fault.New(fault.UnreadableFile, "columns",
		"no positions were found under a row of headings with a quantity "+
			"and a symbol, a product or an expiry; the file begins %s. If its headings are unusual, name them, as in "+
			"columns=Item:symbol,Held:quantity", fault.Quote(opening))
}

// add takes the file's next row: a title, the headings, or what may be a position.
func (t *table) add(row *sheet.Row) error {
	if err := t.ctx.Err(); err != nil || cmp.Or(row.Cells...) == "" && len(row.Stored) == 0 {
		return err
	}
	if t.Account.SkippedRows > maxSkippedRows {
		return fault.New(fault.TooLarge, "", "by line %d the file has too many rows that are not positions", row.Line)
	}
	if t.columns == nil {
		return t.seekHeadings(row)
	}
	if !slices.ContainsFunc(row.Cells, hasDigits) {
		if again := t.headings(row.Cells); again != nil {
			return t.passHeadings(again, row)
		}
	}
	if t.isTotal(row.Cells) {
		t.Skip(row.Line, "total", row.Cells...)
		t.noteTotal(row.Line, len(t.Lines), row.Cells)
		return nil
	}
	for _, cell := range row.Stored {
		if cell.Index < len(t.columns) {
			t.columns[cell.Index].Formulas.Note(cell, row.Line)
		}
	}
	if t.isNote(row.Cells) {
		t.Skip(row.Line, "note", row.Cells...)
		t.openSection(fmt.Sprint("line ", row.Line), sheet.Excerpt(row.Cells...))
		return nil
	}
	return t.keep(row)
}

func hasDigits(cell string) bool { return strings.ContainsAny(cell, "0123456789") }

func (t *table) seekHeadings(row *sheet.Row) error {
	if t.Workbook != nil {
		const headingCost = 200 // trying a cell as a heading takes about as long as reading this many bytes
		if err := t.Workbook.Spend(headingCost * len(row.Cells)); err != nil {
			return err
		}
	}
	t.columns = t.headings(row.Cells)
	switch {
	case t.columns != nil:
		t.Account.HeadingRow, t.Account.Layout = row.Line, "one_per_row"
		return t.arrange()
	case t.Account.SkippedRows == maxTitleRows:
		return errNoHeadings
	}
	t.Skip(row.Line, "title", row.Cells...)
	t.noteTitle(row)
	t.openSection(fmt.Sprint("line ", row.Line), sheet.Excerpt(row.Cells...))
	return nil
}

// passHeadings passes over headings that come again, as on each page of a report, unless they differ.
func (t *table) passHeadings(again []*column, row *sheet.Row) error {
	for i, c := range again {
		if c.field != ignored && (i >= len(t.columns) ||
			sheet.Squeeze(c.Heading) != sheet.Squeeze(t.columns[i].Heading)) {
			return fault.New(fault.AmbiguousFile, "",
				"line %d starts a second table, whose %v is not among the headings "+
					"on line %d; give both the same columns", row.Line, c, t.Account.HeadingRow)
		}
	}
	t.Skip(row.Line, "repeated_headings", row.Cells...)
	return nil
}

// keep adds a row to the columns.
func (t *table) keep(row *sheet.Row) error {
	if n := len(t.Lines); n >= t.room || n*len(t.columns) > cellsPerPosition*max(t.options.MaxPositions, 100_000) {
		return fault.New(fault.TooLarge, "", "the file has more than %d positions (--max-options), or too many cells",
			t.options.MaxPositions)
	}
	t.Lines = append(t.Lines, row.Line)
	t.tooWide = append(t.tooWide, t.Workbook == nil && cmp.Or(row.Cells[min(len(t.columns), len(row.Cells)):]...) != "")
	for _, c := range t.columns {
		cell := ""
		if c.Index < len(row.Cells) {
			cell = row.Cells[c.Index]
		}
		c.Cells = append(c.Cells, cell)
	}
	return nil
}
