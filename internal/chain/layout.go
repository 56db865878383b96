package chain

import (
	"slices"
	"strconv"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/catalog"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/sheet"
)

// column is a column of the file and, unless it is ignored, its cells in the data rows.
type column struct {
	sheet.Column
	meaning
	shownAsPercent bool // by a workbook's format
}

// position is the column's name in the columns setting, whatever its heading.
func position(index int) string { return "#" + strconv.Itoa(index+1) }

// isSpare reports whether a column has neither a heading nor a use.
func (c *column) isSpare() bool { return c.Heading == "" && c.field == ignored }

// firstFilled returns the index of the first cell that holds anything, or -1.
func (c *column) firstFilled() int {
	return slices.IndexFunc(c.Cells, func(cell string) bool { return !sheet.IsMissing(cell) })
}

// headings returns the columns that cells name, or nil if cells are not a row of headings.
func (t *table) headings(cells []string) []*column {
	columns := make([]*column, len(cells))
	var strikes, values bool
	for i, cell := range cells {
		m, ok := t.named[position(i)]
		if !ok {
			m = t.meaningOf(cell)
		}
		columns[i] = &column{meaning: m, Column: sheet.Column{Index: i, Heading: cell}}
		strikes, values = strikes || m.field == strike || t.strikeless && m.field == symbol, values || m.isValue()
	}
	if !strikes || !values {
		return nil
	}
	return columns
}

// find returns the first column that passes test, or nil.
func (t *table) find(test func(*column) bool) *column {
	if i := slices.IndexFunc(t.columns, test); i >= 0 {
		return t.columns[i]
	}
	return nil
}

func (t *table) has(test func(*column) bool) bool { return slices.ContainsFunc(t.columns, test) }

func (t *table) column(f field) *column { return t.find(func(c *column) bool { return c.field == f }) }

// arrange settles which column serves each field of each side.
func (t *table) arrange() error {
	for name := range t.named {
		if !t.has(func(c *column) bool { return name == strings.ToLower(c.Heading) || name == position(c.Index) }) {
			return fault.Invalid("columns", "columns: line %d has no heading %s",
				t.Account.HeadingRow, fault.Quote(name))
		}
	}
	t.pairRepeats()
	for _, c := range t.columns {
		outranked := func(o *column) bool {
			sameField := o.field == c.field && o.side == c.side && o.rank < c.rank
			return sameField || c.rank >= doubtful && o.isPremium() && o.rank < doubtful
		}
		if t.has(outranked) || t.options.BidAskAreVols && c.isPremium() {
			c.meaning = meaning{}
		}
	}
	for _, c := range t.columns {
		twin := t.find(func(o *column) bool { return o.Index < c.Index && o.meaning == c.meaning })
		switch {
		case c.field == ignored:
		case twin == nil:
			t.used = append(t.used, c)
		case c.isCount() || c.field == symbol:
			c.meaning = meaning{}
		default:
			return fault.New(fault.AmbiguousFile, "columns", "line %d: %v and %v both hold %v; leave one out, "+
				"as in columns=%%23%d:ignore (%%23 is # in a URL)", t.Account.HeadingRow, twin, c, c.field, c.Index+1)
		}
	}
	return nil
}

// pairRepeats gives sides to a layout that has the same headings once for calls and once for puts.
func (t *table) pairRepeats() {
	var pairs [][2]*column
	var valuesRepeat, typed bool
	for _, c := range t.columns {
		first := t.find(func(o *column) bool { return o.meaning == c.meaning })
		if first != c && c.field != ignored && c.side == 0 {
			pairs = append(pairs, [2]*column{first, c})
			valuesRepeat, typed = valuesRepeat || c.isValue(), typed || c.field == right
		}
	}
	if !valuesRepeat || !typed && t.column(right) != nil { // a lone type column means one quote in a row
		return
	}
	sides := [2]black.Right{black.Call, black.Put}
	label := slices.IndexFunc(t.banner, func(cell string) bool { return parseRight(cell) != 0 })
	switch {
	case label >= 0 && parseRight(t.banner[label]) == black.Put:
		sides[0], sides[1] = black.Put, black.Call
	case label < 0 && !typed:
		t.Warnings.Add(fault.WarnSidesAssumed, "the headings repeat and nothing says which side is which; "+
			"calls were taken to be on the left")
	}
	for _, p := range pairs {
		p[0].side, p[1].side = sides[0], sides[1]
	}
	for _, c := range t.columns {
		if c.side == 0 && c.field > right { // it belongs to one side, and nothing says which
			c.meaning = meaning{}
		}
	}
}

// resolveHeadings settles the headings that have two meanings, from their cells.
func (t *table) resolveHeadings() {
	for _, c := range t.used {
		switch c.field {
		case symbol:
			isMonth := func(cell string) bool { _, ok := catalog.ParseMonth(cell, t.options.Now); return ok }
			if t.months && t.column(expiry) == nil && c.mostly(isMonth) {
				c.meaning = contractMonth
			}
		case futureOrSymbol:
			c.field = symbol
			if c.mostly(sheet.IsDate) {
				c.field = futureExpiry
			} else if c.mostly(sheet.IsNumber) {
				c.field = futurePrice
			}
			if c.field != symbol && t.has(func(o *column) bool { return o != c && o.field == c.field }) {
				c.field = ignored
			}
		case volOrVolume:
			beside := func(test func(field) bool) bool {
				return t.has(func(o *column) bool { return o != c && o.side == c.side && test(o.field) })
			}
			whole := c.mostly(func(cell string) bool { return sheet.NumberForm{Count: true}.Parse(cell).Set })
			c.field = impliedVol
			if beside(field.isVol) || whole && beside(field.isPremium) {
				c.field = volume
			}
			if beside(func(f field) bool { return f == c.field }) {
				c.field = ignored
			}
		}
	}
}

// mostly reports whether most of the cells that hold anything pass test. A missing cell must fail it.
func (c *column) mostly(test func(string) bool) bool {
	balance := 0
	for _, cell := range c.Cells {
		if test(cell) {
			balance++
		} else if !sheet.IsMissing(cell) {
			balance--
		}
	}
	return balance > 0
}
