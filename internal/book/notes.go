package book

import (
	"cmp"
	"slices"
	"strings"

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
	labelled := func(cell string) bool {
		all := strings.Fields(cell)
		isWord := func(word string) bool { return slices.Contains(words["is_total"], sheet.Squeeze(word)) }
		return len(all) > 0 && (isWord(all[0]) || isWord(all[len(all)-1]) || isWord(cell))
	}
	if labelled(t.cellOf(cells, symbol)) || labelled(t.cellOf(cells, underlying)) {
		return true
	}
	return slices.ContainsFunc(cells, labelled) && !t.namesContract(cells) && t.cellOf(cells, symbol) == ""
}

// isNote reports whether a row has no quantity and names no contract, as a section's title or a footer.
func (t *table) isNote(cells []string) bool {
	filled, numbers := 0, 0
	for _, cell := range cells {
		if !sheet.IsMissing(cell) {
			filled++
		}
	}
	for _, f := range []field{quantity, long, short} {
		if size, _ := splitSide(t.cellOf(cells, f)); sheet.IsNumber(size) {
			numbers++
		}
	}
	// A row of another delimiter is one cell, with many parts.
	const noteCells = 2
	parts := strings.Split(strings.Map(delimiterToTab, cmp.Or(cells...)), "\t")
	runTogether := filled == 1 && len(parts) > noteCells && slices.ContainsFunc(parts, sheet.IsNumber)
	hasSymbol := filled > 1 && t.cellOf(cells, symbol) != "" && t.column(symbol).Index > 1
	return numbers == 0 && filled <= noteCells && !t.namesContract(cells) && !runTogether && !hasSymbol &&
		!sheet.IsNumber(t.cellOf(cells, strike))
}
