package book

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/catalog"
	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/product"
	"github.com/futvol/futvol/internal/sheet"
)

// This file looks in the cells that were not read for signs that a position is not what it was taken for.
// A cell that says only that fails the row. Free text warns, since a comment may be about another trade.

var (
	optionInText = regexp.MustCompile(`(?i)\b(calls?|puts?)\b|\b\d[\d.]* ?[CP]\b|\b[CP] ?\d[\d.]*$`)
	saleInText   = regexp.MustCompile(`(?i)^(sell|sold|short|sale)(\b|_)`)
	// Under these, an average is a way to keep accounts.
	costHeading     = regexp.MustCompile(`(?i)cost|accounting|matching`)
	positionHeading = regexp.MustCompile(`(?i)\b(position|pos|balance|holding)\b`)
)

func (r *row) checkUnread() {
	for _, c := range r.columns {
		cell := c.Cells[r.index]
		const longest = 200 // a longer text is a comment
		switch {
		case cell == "" || len(cell) > longest || r.trade.Flaw != nil:
		case (c.field == kind || c.field == strike) && isError(cell) && r.isFutureByDefault():
			r.fail(c.field, "%v has the error %s, so the row may be an option; mend the formula, or give it the "+
				"type future", c, fault.Quote(cell))
		case c.lost == symbol && !c.isNamed:
			r.checkDescription(c, cell)
		case c.isUnknown() && !sheet.IsMissing(cell):
			r.checkUnknown(c, cell)
		}
	}
}

// isFutureByDefault reports whether the row is a future only because nothing made it an option.
func (r *row) isFutureByDefault() bool {
	if r.trade.Right != 0 || r.trade.Strike.Set || r.namesOption() {
		return false
	}
	return !slices.ContainsFunc(r.columns, func(c *column) bool {
		return c.field == kind && has("is_future", c.Cells[r.index])
	})
}

func (r *row) checkDescription(c *column, cell string) {
	if optionInText.MatchString(cell) && r.isFutureByDefault() {
		r.fail(kind, "%v: %s is an option, but the row has no type and no strike; add them, or set columns=#%d:ignore",
			c, fault.Quote(cell), c.Index+1)
	}
	if slices.ContainsFunc(splitWords(cell), r.lacks) {
		r.failExotic(c, cell)
	}
}

func (r *row) checkUnknown(c *column, cell string) {
	if sheet.IsNumber(cell) {
		r.checkUnknownNumber(c, cell)
		return
	}
	all := splitWords(cell)
	unknown := func(word string) bool { return !r.lacks(word) && !isKindWord(word) && word != "price" }
	exotic := r.lacks(cell) || slices.ContainsFunc(all, r.lacks) && !slices.ContainsFunc(all, unknown)
	if exotic && !costHeading.MatchString(c.Heading) {
		r.failExotic(c, cell)
	}
	quoted := fault.Quote(cell)
	if q := r.column(quantity); q != nil && !q.signed && r.side == 0 && r.stated.V > 0 {
		const advice = "%v has %s, but the row is taken as long; set columns=#%d:side, or columns=#%d:ignore"
		if len(cell) > 1 && sideOf(cell) < 0 {
			r.fail(quantity, advice, c, quoted, c.Index+1, c.Index+1)
		} else if saleInText.MatchString(cell) {
			r.doubt(fault.WarnColumnIgnored, advice, c, quoted, c.Index+1, c.Index+1)
		}
	}
	isRight := chain.ParseRight(cell) != 0
	if (isRight || len(all) > 1 && optionInText.MatchString(cell)) && r.isFutureByDefault() {
		const advice = "%v has %s, but the row is taken for a future; set columns=#%d:%s, or columns=#%d:ignore"
		switch {
		case r.termsOf(cell).right != 0:
			r.fail(kind, advice, c, quoted, c.Index+1, symbol, c.Index+1)
		case isRight && len(cell) >= len("put"):
			r.fail(kind, advice, c, quoted, c.Index+1, kind, c.Index+1)
		default:
			r.doubt(fault.WarnColumnIgnored, advice, c, quoted, c.Index+1, kind, c.Index+1)
		}
	}
}

func (r *row) checkUnknownNumber(c *column, cell string) {
	switch {
	case !isNonzero(cell):
	case strings.Contains(strings.ToLower(c.Heading), "strike") && r.isFutureByDefault():
		r.fail(strike, "%v has %s, but the row has no type and no strike; set columns=#%d:strike, or "+
			"columns=#%d:ignore", c, fault.Quote(cell), c.Index+1, c.Index+1)
	case cmp.Or(r.column(quantity), r.column(opening)) == nil && positionHeading.MatchString(c.Heading):
		r.doubt(fault.WarnColumnIgnored, "the position is taken as the longs less the shorts, without %v; if that is "+
			"the one before them, set columns=#%d:start_quantity", c, c.Index+1)
	}
}

// lacks reports whether a word names a kind of contract that the row was not read as.
func (r *row) lacks(word string) bool {
	t := &r.trade
	switch {
	case has("is_average", word):
		_, series := r.options.Catalog.Owner(t.Symbol)
		return t.Average == nil && (series == nil || series.Kind != catalog.Average)
	case has("is_barrier", word):
		return t.Barrier == nil
	case has("is_digital", word):
		return t.Payoff != product.Digital
	}
	return has("is_unpriced", word)
}

func (r *row) failExotic(c *column, cell string) {
	r.fail(kind, "%v has %s, but the row has only the terms of a plain option or a future; add the rest, or set "+
		"columns=#%d:ignore", c, fault.Quote(cell), c.Index+1)
}
