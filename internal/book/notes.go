package book

import (
	"cmp"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/sheet"
)

// This file tells totals and notes from the rows that may be positions.

// cellOf returns a row's text for a field, or "".
func (t *table) cellOf(cells []string, f field) string {
	if c := t.column(f); c != nil && c.Index < len(cells) && !sheet.IsMissing(cells[c.Index]) {
		return cells[c.Index]
	}
	return ""
}

// namesContract reports whether a row has a month, a date or the symbol of a contract.
func (t *table) namesContract(cells []string) bool {
	for _, f := range []field{month, expiry, futureExpiry} {
		if cell := t.cellOf(cells, f); sheet.IsNumber(cell) || sheet.IsDate(cell) || t.isMonth(cell) {
			return true
		}
	}
	first, _, _ := strings.Cut(strings.Map(delimiterToTab, cmp.Or(cells...)),
		"\t") // the row may have the wrong delimiter
	return t.isContract(t.cellOf(cells, symbol)) || t.isContract(first)
}

func delimiterToTab(r rune) rune {
	if strings.ContainsRune(",;|", r) {
		return '\t'
	}
	return r
}

// isTotal reports whether a row is labelled as a total, as in "Total" or "CLZ26 total".
// A book or an id with such a word in it does not make a position one.
func (t *table) isTotal(cells []string) bool {
	if labelled(t.cellOf(cells, symbol)) || labelled(t.cellOf(cells, underlying)) {
		return true
	}
	marked := slices.ContainsFunc(cells, labelled) || t.isStarred(cells)
	return marked && !t.namesContract(cells) && t.cellOf(cells, symbol) == ""
}

// labelled reports whether a cell begins or ends with a word such as total.
func labelled(cell string) bool {
	all := strings.Fields(cell)
	return len(all) > 0 && (has("is_total", all[0]) || has("is_total", all[len(all)-1]) || has("is_total", cell))
}

// isStarred reports whether a row's lots are written as 10*, which is how a broker's statement marks a subtotal.
func (t *table) isStarred(cells []string) bool {
	return slices.ContainsFunc([]field{quantity, long, short}, func(f field) bool {
		cell := t.cellOf(cells, f)
		return strings.HasSuffix(cell, "*") && hasDigits(cell)
	})
}

// isError reports whether a cell is a spreadsheet's error, such as #N/A. Unlike a blank, it stands for a lost value.
func isError(cell string) bool {
	return strings.HasPrefix(cell, "#") && (strings.HasPrefix(cell, "#N/A") || strings.ContainsAny(cell, "!?"))
}

// hasError reports whether a row has a spreadsheet's error for its contract or its lots.
func (t *table) hasError(cells []string) bool {
	return slices.ContainsFunc([]field{symbol, underlying, quantity, long, short}, func(f field) bool {
		c := t.column(f)
		return c != nil && c.Index < len(cells) && isError(cells[c.Index]) && len(cells[c.Index]) <= len("#N/A N/A")
	})
}

// noteTitle remembers the first row above the headings that has a contract and a number, as a position would.
func (t *table) noteTitle(row *sheet.Row) {
	const longest = 64 // a longer text is no contract
	names := func(cell string) bool { return len(cell) < longest && (t.isContract(cell) || t.isCode(cell)) }
	if t.stray.Code == "" && slices.ContainsFunc(row.Cells, isSize) && slices.ContainsFunc(row.Cells, names) {
		t.stray = fault.Warn(fault.WarnInputIgnored, "line %d, %s, is above the headings and was skipped as a title; "+
			"if it is a position, move it under them", row.Line, fault.Quote(sheet.Excerpt(row.Cells...)))
	}
}

func isSize(cell string) bool {
	size, _ := splitSide(cell)
	return sheet.IsNumber(size)
}

// isNote reports whether a row has no quantity and names no contract, as a section's title or a footer.
func (t *table) isNote(cells []string) bool {
	filled, numbers := 0, 0
	for _, cell := range cells {
		if !sheet.IsMissing(cell) {
			filled++
		}
	}
	for _, f := range []field{quantity, long, short, opening} {
		if isSize(t.cellOf(cells, f)) {
			numbers++
		}
	}
	// A row of another delimiter is one cell, with many parts.
	const noteCells = 2
	parts := strings.Split(strings.Map(delimiterToTab, cmp.Or(cells...)), "\t")
	runTogether := filled == 1 && len(parts) > noteCells && slices.ContainsFunc(parts, sheet.IsNumber)
	hasSymbol := filled > 1 && t.cellOf(cells, symbol) != "" && t.column(symbol).Index > 1
	return numbers == 0 && filled <= noteCells && !t.namesContract(cells) && !runTogether && !hasSymbol &&
		!sheet.IsNumber(t.cellOf(cells, strike)) && !t.hasError(cells)
}
