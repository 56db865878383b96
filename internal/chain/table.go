package chain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
)

// table is a file's data rows, held by column so that each column's form can be decided from all of it.
type table struct {
	File
	*reading
	columns []*column // all of them
	used    []*column // those whose cells are kept
	rows    []row
	// expected is how many rows to make room for.
	expected int
	// padded says that some row spells out an empty last cell.
	padded bool
	// banner is the last row before the headings.
	banner []string
	// wordsSkipped counts the cells of rows that were not quotes.
	wordsSkipped int
	// workbook is nil for text.
	workbook *workbookForms
}

type row struct {
	line int
	// width counts the row's cells, less empty ones past the last heading.
	width int
	// excluded marks a row of another date or underlying than the one asked for.
	excluded bool
}

// rowSource returns the next row, cleaned and valid until the next call, and its line; line 0 ends the file.
type rowSource func() (cells []string, line int, err error)

func firstText(cells []string) string { return cmp.Or(cells...) }

func isBlank(cells []string) bool { return firstText(cells) == "" }

// isTotal reports whether a row's first text labels a total.
func isTotal(label string) bool {
	return label != "" && label[0] > '9' &&
		slices.Contains([]string{"total", "totals", "subtotal", "grandtotal", "sum", "average"}, squeeze(label))
}

// collect finds the headings and keeps the data rows under them.
func (t *table) collect(next rowSource) error {
	for i := 0; ; i++ {
		cells, line, err := next()
		err = cmp.Or(err, t.stopped(i))
		switch {
		case err != nil:
			return err
		case line == 0 && t.columns == nil:
			return errNoHeadings
		case line == 0:
			return nil
		case isBlank(cells):
		case t.columns == nil:
			err = t.seekHeadings(cells, line)
		case t.isData(cells):
			err = t.keep(cells, line)
		default:
			err = t.skipText(cells, line)
		}
		if err != nil {
			return err
		}
	}
}

func (t *table) seekHeadings(cells []string, line int) error {
	if t.columns = t.headings(cells); t.columns != nil {
		t.Account.HeadingRow = line
		return t.arrange(t.banner)
	}
	if t.Account.SkippedRows == maxTitleRows {
		return errNoHeadings
	}
	t.skip(line, "title", cells)
	t.banner = slices.Clone(cells)
	return nil
}

// isData tells a quote, however damaged, from a note, a total or a row of headings.
func (t *table) isData(cells []string) bool {
	first := firstText(cells)
	if first[0] == '#' && !strings.ContainsAny(first, "!?/") && !strings.HasPrefix(first, "##") {
		return false // a comment, and not a spreadsheet's #REF! or #N/A
	}
	total := isTotal(first)
	for _, c := range t.used {
		if total || c.index >= len(cells) {
			break
		}
		cell := cells[c.index]
		if c.field.isDate() {
			if _, ok := splitDate(cell); ok {
				return true
			}
		} else if !c.field.isCount() && isNumber(cell) {
			return true
		}
	}
	// A row with the wrong delimiter, or cut in two, is still mostly digits.
	var digits, letters int
	for _, b := range []byte(excerpt(cells...)) {
		if isDigit(b) {
			digits++
		} else if b >= 'A' {
			letters++
		}
	}
	return !total && digits > letters
}

func (t *table) keep(cells []string, line int) error {
	if len(t.rows) == t.MaxQuotes {
		return tooManyQuotes(t.MaxQuotes)
	}
	if most := 13 * max(t.MaxQuotes, 200_000); len(t.rows)*len(t.used) > most { // a quote has fewer than 13 fields
		return fault.New(fault.TooLarge, "", "the file has more than %d cells of quotes (--max-quotes)", most)
	}
	for len(cells) > len(t.columns) && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	if t.rows == nil {
		t.rows = make([]row, 0, t.expected)
		for _, c := range t.used {
			c.cells = make([]string, 0, min(t.expected, 13*t.MaxQuotes/len(t.used)))
		}
	}
	t.padded = t.padded || len(cells) == len(t.columns) && cells[len(cells)-1] == "" && t.columns[len(cells)-1].heading != ""
	t.rows = append(t.rows, row{line: line, width: len(cells)})
	for _, c := range t.used {
		cell := ""
		if c.index < len(cells) {
			cell = cells[c.index]
		}
		if n := len(c.cells); t.workbook != nil && n > 0 && c.cells[n-1] == cell {
			cell = c.cells[n-1] // share its memory
		}
		c.cells = append(c.cells, cell)
	}
	return nil
}

// skipText passes over a row that is not a quote, unless it starts a table with other columns.
func (t *table) skipText(cells []string, line int) error {
	const most = 10_000 // rows; this bounds the time spent on prose
	if t.wordsSkipped += len(cells); t.Account.SkippedRows > most || t.wordsSkipped > 30*most {
		return fault.New(fault.TooLarge, "", "by line %d the file has too many rows of text that are not quotes", line)
	}
	again := t.headings(cells)
	if again == nil {
		t.skip(line, "note", cells)
		return nil
	}
	for _, c := range t.used {
		if c.index >= len(again) || squeeze(again[c.index].heading) != squeeze(c.heading) {
			return fault.New(fault.AmbiguousFile, "", "line %d starts a second table, whose headings differ from those on line %d at %v; give both the same columns",
				line, t.Account.HeadingRow, c)
		}
	}
	t.skip(line, "repeated_headings", cells)
	return nil
}

// cite names a column with the line and text of its cell i, for a message.
func (t *table) cite(c *column, i int) string {
	return fmt.Sprintf("%v has %s on line %d", c, fault.Quote(c.cells[i]), t.rows[i].line)
}

// interpret turns the collected cells into quotes, and gives account of it.
func (t *table) interpret() error {
	if len(t.rows) == 0 {
		return fault.New(fault.UnreadableFile, "", "the file has headings on line %d and no quotes under them", t.Account.HeadingRow)
	}
	t.resolve()
	sides, err := t.sides()
	if err != nil {
		return err
	}
	for _, step := range []func() error{t.decideDecimals, t.decideDates, t.pickSymbol, t.pickDate, t.decideVolUnits} {
		err := cmp.Or(step(), t.ctx.Err())
		if err != nil {
			return err
		}
	}
	if err := t.readQuotes(sides); err != nil {
		return err
	}
	for _, c := range t.columns {
		if c.heading != "" || c.field != ignored {
			entry := Column{Column: c.index + 1, Heading: excerpt(c.heading), Field: c.field.String(), Form: c.form}
			if c.side != 0 {
				entry.Side = sideNames[c.side]
			}
			t.Account.Columns = append(t.Account.Columns, entry)
		}
	}
	return t.refuseVolsAsPremiums()
}
