package chain

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/sheet"
)

var (
	// monthCoded is a symbol such as CLZ0 or LOZ20 C5500.
	monthCoded = regexp.MustCompile(`^([A-Z0-9]{1,4}?) ?[FGHJKMNQUVXZ]\d{1,4}(\D|$)`)
	// seriesPart is where a name such as CORN DEC 20 or VIX230906C10 goes on to name one series.
	seriesPart = regexp.MustCompile(
		`\b(JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)[A-Z]*\W*\d|^[FGHJKMNQUVXZ]\d|.\d`)
)

// root returns the underlying that a symbol names, or "" if it names only a month.
func root(cell string) string {
	name := strings.TrimLeft(strings.ToUpper(cell), "./@^'")
	if sheet.IsMissing(name) || sheet.IsDigits(name[:min(2, len(name))]) {
		return ""
	}
	isMonth := sheet.MonthNumber(strings.ToLower(strings.TrimRight(name, "0123456789"))) != 0 // JAN21 is not JA's July
	if m := monthCoded.FindStringSubmatch(name); m != nil && !isMonth {
		return m[1]
	}
	if at := seriesPart.FindStringIndex(name); at != nil {
		if at[1]-at[0] == 2 && at[0] > 0 {
			at[0]++ // keep the character before the digit
		}
		name = name[:at[0]]
	}
	return strings.Trim(name, " -_")
}

// exclude leaves a row out, and reports it.
func (t *table) exclude(i int, reason, cell string) {
	if !t.excluded[i] {
		t.excluded[i] = true
		t.Skip(t.Lines[i], reason, cell)
	}
}

// pickSymbol refuses a file of several underlyings, unless the symbol setting picks one.
func (t *table) pickSymbol() error {
	c := t.column(symbol)
	if c == nil && t.options.Symbol != "" {
		return fault.Invalid("symbol", "symbol is %s, but the file has no symbol column; name it, "+
			"as in columns=Code:symbol", fault.Quote(t.options.Symbol))
	}
	picked := t.options.Symbol != ""
	if t.bySymbol && !picked {
		t.pickProduct(c)
	}
	if c == nil || t.bySymbol && !picked {
		return nil
	}
	first, name, wanted := -1, "", strings.ToUpper(t.options.Symbol)
	for i, cell := range c.Cells {
		if i == 0 || cell != c.Cells[i-1] { // root is slow, and symbols come in runs
			name = root(cell)
		}
		switch {
		case picked && name != wanted && !strings.EqualFold(cell, wanted):
			t.exclude(i, "other_symbol", cell)
		case !picked && name == "":
		case first < 0:
			first, wanted = i, cmp.Or(wanted, name)
		case !picked && name != wanted:
			return fault.New(fault.AmbiguousFile, "symbol", "the file mixes underlyings: %s and %s on line %d; "+
				"pick one, as in symbol=%s, or if they are one, set columns=%s:ignore",
				t.Cite(&c.Column, first), fault.Quote(cell), t.Lines[i],
				sheet.Excerpt(wanted), sheet.Excerpt(c.Heading))
		}
	}
	if picked && first < 0 {
		return fault.Invalid("symbol", "no row has the symbol %s; %s",
			fault.Quote(t.options.Symbol), t.Cite(&c.Column, 0))
	}
	return nil
}

// pickDate settles the valuation time. It refuses a file of several days, unless the as_of setting picks one.
func (t *table) pickDate() error {
	given := t.options.AsOf
	t.AsOf = given
	c := t.column(asOf)
	if c == nil {
		return nil
	}
	day := func(at daycount.Time) daycount.Time { return daycount.Date(at.Std()) }
	var latest daycount.Time               // on the day of the first row
	first, other, matched := -1, -1, false // other is a row of another day
	for i, cell := range c.Cells {
		at, ok := c.Dates[cell]
		if !ok || t.excluded[i] || at == latest {
			continue
		}
		matched = matched || !given.IsZero() && day(at) == day(given)
		switch {
		case first < 0:
			first, latest = i, at
		case day(at) != day(latest):
			other = i
		case at.Std().After(latest.Std()):
			latest = at
		}
	}
	switch {
	case other >= 0 && !matched:
		return fault.New(fault.AmbiguousFile, "as_of", "the file holds several valuation dates: %s and %s "+
			"on line %d; set as_of to one of them, such as as_of=%v",
			t.Cite(&c.Column, first), fault.Quote(c.Cells[other]), t.Lines[other], day(latest))
	case other >= 0:
		for i, cell := range c.Cells {
			if at, ok := c.Dates[cell]; !ok || day(at) != day(given) {
				t.exclude(i, "other_date", cell)
			}
		}
		t.Warnings.Add(fault.WarnOtherDatesSkipped, "%v holds several dates; only the rows of %v were read", c,
			day(given))
	case first < 0 && given.IsZero():
		if i := c.firstFilled(); i >= 0 {
			return fault.New(fault.UnreadableFile, "as_of", "%s, which is not a date; give the as_of parameter",
				t.Cite(&c.Column, i))
		}
	case given.IsZero():
		t.AsOf = latest
	case first >= 0 && !matched:
		t.Warnings.Add(fault.WarnAsOfOverridden, "as_of is %v, as the parameter says, although %s",
			given, t.Cite(&c.Column, first))
	}
	return nil
}
