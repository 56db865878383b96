package book

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/catalog"
	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/sheet"
)

// This file finds which contract a row is of: from a symbol, a description, or a code with a month or a date.

// isCode reports whether a cell is a product's root or a series' code, and nothing more.
func (t *table) isCode(cell string) bool {
	p, _ := t.options.Catalog.Owner(cell)
	return p != nil && len(cell) <= len("OZC1") && !t.isContract(cell)
}

func (t *table) isMonth(cell string) bool {
	_, ok := catalog.ParseMonth(cell, t.options.Now)
	return ok
}

var monthAndYear = regexp.MustCompile(`(?i)[FGHJKMNQUVXZ]\d`)

// isContract reports whether a cell names a month of a product, as a symbol or a description does. It may be mistyped.
func (t *table) isContract(cell string) bool {
	if !hasDigits(cell) {
		return false
	}
	if p, _ := t.options.Catalog.Owner(cell); p != nil && monthAndYear.MatchString(cell) {
		return true
	}
	_, ok := t.readDescription(cell)
	return ok
}

// description is the terms in a text such as "CL Dec26 75 Call".
type description struct {
	code   string
	month  catalog.Month
	right  black.Right
	strike opt.Float
}

var monthInText = regexp.MustCompile(`(?i)\b[a-z]{3,9}[ '-]{0,2}(?:20)?\d\d\b`)

// readDescription reports false unless the text has a code and a month, and every other word is understood.
func (t *table) readDescription(text string) (d description, ok bool) {
	for _, at := range monthInText.FindAllStringIndex(text, 3) {
		if !ok {
			d.month, ok = catalog.ParseMonth(text[at[0]:at[1]], t.options.Now)
			if ok {
				text = text[:at[0]] + " " + text[at[1]:]
			}
		}
	}
	for word := range strings.FieldsSeq(text) {
		number, squeezed := strings.Trim(word, "CPcp"), sheet.Squeeze(word)
		size, right := sheet.NumberForm{}.Parse(number), chain.ParseRight(strings.Replace(word, number, "", 1))
		switch p, _ := t.options.Catalog.Owner(word); {
		case !ok:
		case d.code == "" && p != nil && len(word) > 1:
			d.code = word
		case size.Set && !d.strike.Set:
			d.strike, d.right = size, cmp.Or(d.right, right)
		case chain.ParseRight(word) != 0 && d.right == 0:
			d.right = chain.ParseRight(word)
		default:
			ok = slices.Contains(words["is_future"], squeezed) || slices.Contains(words["is_option"], squeezed)
		}
	}
	return d, ok && d.code != ""
}

// readTerms gives the trade its symbol, or else its underlying and its dates.
func (r *row) readTerms() {
	t, text, code := &r.trade, r.cell(symbol), r.cell(underlying)
	m, hasMonth := r.readMonth()
	t.FutureExpiry = r.date(futureExpiry)
	if d, ok := r.readDescription(text); ok {
		if cmp.Or(t.Right, d.right) != cmp.Or(d.right, t.Right) ||
			cmp.Or(t.Strike, d.strike) != cmp.Or(d.strike, t.Strike) {
			r.flaw(symbol, "of the row's type and strike")
		}
		text, code, m, hasMonth, t.Right, t.Strike = "", d.code, d.month, true, cmp.Or(t.Right, d.right),
			cmp.Or(t.Strike, d.strike)
	} else if r.isCode(text) {
		text, code = "", text
	}
	if t.Future && (t.Right != 0 || r.isOption) { // as in "futures option", written in two columns
		t.Future = false
	}
	bare := t.Right == 0 && !t.Strike.Set && t.Plain()
	p, series := r.options.Catalog.Owner(cmp.Or(text, code))
	switch {
	case text != "":
		t.Symbol = strings.Clone(text)
		if bare && r.isOption {
			r.checkIsOption()
		}
		return
	case bare && (r.isOption || series != nil):
		r.fail(kind, "the option has no type and no strike")
	case hasMonth && p == nil:
		r.fail(underlying, "a contract month needs a product of the catalogue, and the row has %s", fault.Quote(code))
	}
	t.Future = t.Future || bare
	if p == nil || !r.isCode(code) {
		t.Underlying = strings.Clone(code)
		return
	}
	t.Underlying = p.Root
	r.findContract(p, series, m, hasMonth)
}

// checkIsOption refuses a future's symbol on a row that calls itself an option, and has no more terms.
func (r *row) checkIsOption() {
	if s, err := r.options.Catalog.Parse(r.trade.Symbol, r.options.Now); err == nil && s.Series == nil {
		r.fail(kind, "the row is an option, but %v is a future, and there is no type and no strike", s)
	}
}

// readMonth reads the contract month, and gives the trade its expiry if the row has a date for that.
func (r *row) readMonth() (m catalog.Month, found bool) {
	for _, f := range []field{expiry, month} {
		cell := r.cell(f)
		if cell == "" {
			continue
		}
		at, isDate := r.column(f).Dates[cell]
		written, isMonth := catalog.ParseMonth(cell, r.options.Now)
		switch {
		case isDate && at.IsDate() && at == catalog.MonthOf(at).Day(1) && (f == month || r.holdsMonths(f)):
			m, found = catalog.MonthOf(at), true // as a spreadsheet keeps Dec-26
		case isDate:
			r.trade.Expiry = at
		case isMonth:
			m, found = written, true
		default:
			r.flaw(f, "a date or a contract month")
		}
	}
	return m, found
}

// holdsMonths reports whether every date of a column is the first of a month, and the row has a product.
func (r *row) holdsMonths(f field) bool {
	for _, at := range r.column(f).Dates {
		if !at.IsDate() || at != catalog.MonthOf(at).Day(1) {
			return false
		}
	}
	return r.isCode(r.cell(underlying)) && r.column(month) == nil
}

// findContract gives the trade the symbol of a product's month, or of its listed expiry. Any other date stays a date.
func (r *row) findContract(p *catalog.Product, series *catalog.Series, m catalog.Month, hasMonth bool) {
	t, expires := &r.trade, cmp.Or(r.trade.Expiry, r.trade.FutureExpiry)
	if series == nil && !t.Future && len(p.Series) > 0 && hasMonth {
		series = p.Series[0]
	}
	switch {
	case hasMonth && series == nil:
		t.Symbol = p.Future(m).Symbol()
	case hasMonth:
		c := series.Contract(m)
		if own := r.isCode(r.cell(underlying)) && r.options.Catalog.Lookup(r.cell(underlying)) == nil; !own &&
			t.Expiry.IsDate() && t.Expiry != c.Expiry {
			t.FutureExpiry = cmp.Or(t.FutureExpiry, c.Future.Expiry) // a weekly, under the month of its future
			return
		}
		t.Symbol = c.Symbol()
	case series != nil && expires.IsDate():
		c, listed := series.Expiring(expires, expires)
		if !listed {
			r.fail(expiry, "%s has no options that expire on %v", series.Code, expires)
			return
		}
		t.Symbol = c.Symbol()
	}
}
