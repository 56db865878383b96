package chain

import (
	"regexp"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
)

var (
	// monthCoded is a symbol such as CLZ0 or LOZ20 C5500.
	monthCoded = regexp.MustCompile(`^([A-Z0-9]{1,4}?) ?[FGHJKMNQUVXZ]\d{1,4}(\D|$)`)
	// seriesPart is where a name such as CORN DEC 20 or VIX230906C10 goes on to name one series.
	seriesPart = regexp.MustCompile(`\b(JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)[A-Z]*\W*\d|^[FGHJKMNQUVXZ]\d|.\d`)
)

// root returns the underlying that a symbol names, or "" if it names only a month.
func root(cell string) string {
	name := strings.TrimLeft(strings.ToUpper(cell), "./@^'")
	if isMissing(name) || isDigits(name[:min(2, len(name))]) {
		return ""
	}
	at := seriesPart.FindStringIndex(name)
	if m := monthCoded.FindStringSubmatch(name); m != nil && monthNumber(strings.ToLower(strings.TrimRight(name, "0123456789"))) == 0 {
		return m[1]
	}
	if at != nil {
		if at[1]-at[0] == 2 && at[0] > 0 {
			at[0]++ // keep the character before the digit
		}
		name = name[:at[0]]
	}
	return strings.Trim(name, " -_")
}

// exclude leaves a row out, and reports it.
func (t *table) exclude(i int, reason, cell string) {
	if !t.rows[i].excluded {
		t.rows[i].excluded = true
		t.skip(t.rows[i].line, reason, []string{cell})
	}
}

// pickSymbol refuses a file of several underlyings, unless the symbol setting picks one.
func (t *table) pickSymbol() error {
	c := t.column(symbol)
	if c == nil {
		if t.Symbol != "" {
			return fault.Invalid("symbol", "symbol is %s, but the file has no symbol column; name it, as in columns=Code:symbol", fault.Quote(t.Symbol))
		}
		return nil
	}
	first, name, wanted := -1, "", strings.ToUpper(t.Symbol)
	for i, cell := range c.cells {
		if i == 0 || cell != c.cells[i-1] {
			name = root(cell)
		}
		switch {
		case t.Symbol != "" && name != wanted && !strings.EqualFold(cell, wanted):
			t.exclude(i, "other_symbol", cell)
		case name == "" && t.Symbol == "":
		case first < 0:
			if first = i; t.Symbol == "" {
				wanted = name
			}
		case t.Symbol == "" && name != wanted:
			return fault.New(fault.AmbiguousFile, "symbol", "the file mixes underlyings: %s and %s on line %d; pick one, as in symbol=%s, or if they are one, set columns=%s:ignore",
				t.cite(c, first), fault.Quote(cell), t.rows[i].line, excerpt(wanted), excerpt(c.heading))
		}
	}
	if t.Symbol != "" && first < 0 {
		return fault.Invalid("symbol", "no row has the symbol %s; %s", fault.Quote(t.Symbol), t.cite(c, 0))
	}
	return nil
}

// pickDate settles the valuation time. It refuses a file of several days, unless the as_of setting picks one.
func (t *table) pickDate() error {
	given := t.Options.AsOf
	t.AsOf = given
	c := t.column(asOf)
	if c == nil {
		return nil
	}
	day := func(at daycount.Time) daycount.Time { return daycount.Date(at.Std()) }
	var latest daycount.Time
	first, other, matched := -1, -1, false
	for i, cell := range c.cells {
		at, ok := c.dates[cell]
		if !ok || t.rows[i].excluded || at == latest {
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
		return fault.New(fault.AmbiguousFile, "as_of", "the file holds several valuation dates: %s and %s on line %d; set as_of to one of them, such as as_of=%v",
			t.cite(c, first), fault.Quote(c.cells[other]), t.rows[other].line, day(latest))
	case other >= 0:
		for i, cell := range c.cells {
			if at, ok := c.dates[cell]; !ok || day(at) != day(given) {
				t.exclude(i, "other_date", cell)
			}
		}
		t.warn(fault.WarnOtherDatesSkipped, "%v holds several dates; only the rows of %v were read", c, day(given))
	case first < 0 && given.IsZero():
		if i := slices.IndexFunc(c.cells, func(cell string) bool { return !isMissing(cell) }); i >= 0 {
			return fault.New(fault.UnreadableFile, "as_of", "%s, which is not a date; give the as_of parameter", t.cite(c, i))
		}
	case given.IsZero():
		t.AsOf = latest
	case first >= 0 && !matched:
		t.warn(fault.WarnAsOfOverridden, "as_of is %v, as the parameter says, although %s", given, t.cite(c, first))
	}
	return nil
}
