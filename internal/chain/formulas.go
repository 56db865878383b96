package chain

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/futvol/futvol/internal/base/fault"
)

// formulas tells of one column's formulas. A program that writes a workbook does not work them out:
// it saves no value, or 0 for all. Read as it stands, such a column would look empty.
type formulas struct {
	// unsaved and zero are the first lines with no value and with 0.
	unsaved, zero int
	// worked says that some formula has another value.
	worked bool
}

func (f *formulas) note(c sheetCell, line int) {
	switch {
	case !c.saved:
		f.unsaved = cmp.Or(f.unsaved, line)
	case c.text == "0":
		f.zero = cmp.Or(f.zero, line)
	default:
		f.worked = true
	}
}

// lacking returns the first line whose formula has no true value, or 0.
func (f *formulas) lacking(uncalculated bool) int {
	if f.unsaved == 0 && uncalculated && !f.worked {
		return f.zero
	}
	return f.unsaved
}

// noteFormulas records the formulas of a row, unless it is a note or a total under the headings.
func (t *table) noteFormulas(row []sheetCell, cells []string, line int) {
	if !slices.ContainsFunc(row, func(c sheetCell) bool { return c.formula }) {
		return
	}
	// A quote made of formulas may show nothing but that its strike is one.
	isStrike := func(c sheetCell) bool {
		return c.formula && c.index < len(t.columns) && t.columns[c.index].field == strike
	}
	switch {
	case t.columns == nil:
		if slices.ContainsFunc(row, func(c sheetCell) bool { return c.formula && !c.saved }) {
			t.workbook.unsavedTitle = line
		}
	case !isBlank(cells) && t.isData(cells), slices.ContainsFunc(row, isStrike) && !isTotal(firstText(cells)):
		for _, c := range row {
			if c.formula {
				t.workbook.formulas[c.index].note(c, line)
			}
		}
	}
}

const recalculate = "open the workbook in Excel and save it"

// checkFormulas refuses a sheet if a column that it needs has formulas with no value.
func (t *table) checkFormulas(uncalculated bool) error {
	if t.workbook.unsavedTitle == t.Account.HeadingRow {
		t.warn(fault.WarnColumnIgnored,
			"a heading on line %d is a formula with no saved value, so its column was not used; %s",
			t.Account.HeadingRow, recalculate)
	}
	for _, c := range t.used {
		line := t.workbook.formulas[c.index].lacking(uncalculated)
		found := fmt.Sprintf("%v has a formula with no saved value on line %d", c, line)
		switch {
		case line == 0, c.field == asOf && !t.Options.AsOf.IsZero():
		case c.field.isCount():
			t.warn(fault.WarnColumnIgnored, "%s, and such cells were left out; %s", found, recalculate)
		case c.field == asOf:
			return fault.New(fault.UnreadableFile, "as_of", "%s; %s, or give the as_of parameter", found, recalculate)
		default:
			return fault.New(fault.UnreadableFile, "columns", "%s; %s, or leave the column out with "+
				"columns=%%23%d:ignore (%%23 is # in a URL)", found, recalculate, c.index+1)
		}
	}
	return nil
}

// unsavedHeadings explains a sheet in which no headings were found, if formulas may hide them.
func (t *table) unsavedHeadings() error {
	if t.workbook.unsavedTitle == 0 {
		return nil
	}
	return fault.New(fault.UnreadableFile, "", "sheet %s has no row of headings with a strike and a price, bid, "+
		"ask or vol, but has formulas with no saved value, as on line %d; %s",
		fault.Quote(t.Account.Sheet), t.workbook.unsavedTitle, recalculate)
}
