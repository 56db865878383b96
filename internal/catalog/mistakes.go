package catalog

import (
	"fmt"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/base/spelling"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/product"
)

// This file words the refusal of a symbol. Each refusal names the cause, and the nearest symbol that is valid.

func unknown(text, format string, args ...any) *fault.Error {
	return fault.New(fault.UnknownSymbol, "symbol", "symbol %s "+format, append([]any{fault.Quote(text)}, args...)...)
}

// nearestCode returns the known code that is fewest slips away. Of several, the earliest product's wins.
func (c *Catalog) nearestCode(code string) string {
	var known []string
	for _, p := range c.Products {
		known = append(known, p.Root)
		for _, s := range p.Series {
			known = append(known, s.Code)
		}
	}
	return spelling.Nearest(code, known)
}

// example returns a valid symbol of a known code, for a month or the next that is listed.
func (c *Catalog) example(code string, written parts, month Month) Symbol {
	p, series := c.roots[code], c.series[code]
	if p != nil && (written.right == 0 || len(p.Series) == 0) {
		return Symbol{Contract: p.contract(p.months.from(month))}
	}
	if series == nil {
		series = p.Series[0]
	}
	s := Symbol{Contract: series.from(month)}
	if s.readStrike(written) != nil {
		s.Right = 0
	}
	return s
}

// from returns the first listed month that is m or later.
func (s *Series) from(m Month) Contract {
	for ; ; m++ {
		if c := s.Contract(m); c.Listed() {
			return c
		}
	}
}

func (c *Catalog) unknownCode(text string, written parts, asOf daycount.Time) *fault.Error {
	cause, code := "is not in the catalogue", c.nearestCode(written.code)
	for _, p := range slices.Backward(c.Products) {
		if i := slices.IndexFunc(p.Series, func(s *Series) bool { return s.Bulletin == written.code }); i >= 0 {
			cause, code = "is a bulletin's code, not Globex's", p.Series[i].Code
		}
	}
	return unknown(text, "has the code %s, which %s; the nearest valid symbol is %v",
		written.code, cause, c.example(code, written, lettered(written.letter, written.year, asOf)))
}

// malformed refuses text that has no symbol's form. It keeps as much of the start as makes sense.
func (c *Catalog) malformed(text string, asOf daycount.Time) *fault.Error {
	start := strings.ToUpper(strings.TrimSpace(text[:min(len(text), longestSymbol)]))
	start = strings.Replace(start, ",", ".", 1) // a decimal comma
	cause := "is not a code, a month's letter and a year"
	example := c.example(c.Products[0].Root, parts{}, c.Products[0].Front(daycount.Date(asOf.Std())).Month)
	for end := 1; end <= len(start); end++ {
		written, whole := split(start[:end])
		switch code := start[:end]; {
		case whole && (c.roots[written.code] != nil || c.series[written.code] != nil):
			cause = "goes on after its year with something other than C or P and a strike, such as C75.00"
			example = c.example(written.code, written, lettered(written.letter, written.year, asOf))
		case c.roots[code] != nil:
			example = c.example(code, parts{}, c.roots[code].Front(daycount.Date(asOf.Std())).Month)
		case c.series[code] != nil:
			example = Symbol{Contract: c.series[code].Next(daycount.Date(asOf.Std()))}
		}
	}
	return unknown(text, "%s; the nearest valid symbol is %v", cause, example)
}

func (s *Symbol) unlisted() *fault.Error {
	series, nearest := s.Series, *s
	cause := fmt.Sprintf("%s has %v", series.Code, series.months)
	switch {
	case !series.months.has(s.Month):
		nearest.Contract = series.from(s.Month)
	case s.Expiry.IsZero():
		cause = fmt.Sprintf("%v has no week %d for %s", s.Month, series.week, series.Code)
		nearest.Contract = series.next((s.Month + 1).Day(1))
	default:
		cause = fmt.Sprintf("the monthly option expires on %v, so there is no weekly", s.Expiry)
		nearest.Contract = series.Product.Series[0].Next(s.Expiry)
	}
	return unknown(s.text, "is not a listed month: %s; the nearest valid symbol is %v", cause, nearest)
}

// next is Next, but a weekly may give way to any other week's of its weekday.
func (s *Series) next(day daycount.Time) Contract {
	first := s.Next(day)
	for _, other := range s.Product.Series {
		if s.Kind != Weekly || other.family != s.family {
			continue
		}
		if c := other.Next(day); c.Expiry.Std().Before(first.Expiry.Std()) {
			first = c
		}
	}
	return first
}

// CheckLive refuses an option that has expired by the valuation time.
func (s *Symbol) CheckLive(clock daycount.Clock) *fault.Error {
	if clock.Years(s.Expiry) >= 0 {
		return nil
	}
	nearest, day := *s, clock.Day(clock.AsOf)
	if clock.Years(day) < 0 {
		day = day.AddDays(1) // it is after the close
	}
	nearest.Contract = s.Series.next(day)
	return fault.New(fault.Expired, "symbol", "%v expired on %v, before as_of, %v; the nearest live symbol is %v",
		s, s.Expiry, clock.AsOf, nearest)
}

// Terms are what a client may say of an option beside its symbol. Any may be absent.
type Terms struct {
	Right                black.Right
	Strike               opt.Float
	Style                product.Style
	Premium              product.Premium
	Expiry, FutureExpiry daycount.Time
}

// Complete takes the type and the strike from given if the symbol has none. It refuses a term that contradicts it.
func (s *Symbol) Complete(given Terms) *fault.Error {
	if s.Right == 0 {
		s.Right, s.Strike = given.Right, given.Strike
	}
	clock := daycount.Clock{Close: s.Series.Product.Close}
	other := func(t, own daycount.Time) bool { return !t.IsZero() && (t.IsYears() || clock.Day(t) != own) }
	var field string
	var said, own any
	meant := *s
	switch {
	case given.Right != 0 && given.Right != s.Right:
		field, said, own, meant.Right = "type", given.Right, s.Right, given.Right
	case given.Strike.Set && given.Strike != s.Strike:
		field, said, own, meant.Strike = "strike", given.Strike.V, s.Strike.V, given.Strike
	case given.Style != "" && given.Style != s.Series.Style:
		field, said, own = "style", given.Style, s.Series.Style
		for _, twin := range s.Series.Product.Series {
			if c := twin.Contract(s.Month); twin.Style == given.Style && twin.Outright() && c.Expiry == s.Expiry {
				meant.Contract = c
			}
		}
	case given.Premium != "" && given.Premium != s.Series.Premium:
		field, said, own = "premium", given.Premium, s.Series.Premium
	case other(given.Expiry, s.Expiry):
		field, said, own = "expiry", given.Expiry, s.Expiry
		if !given.Expiry.IsYears() && MonthOf(given.Expiry).inRange() {
			const halfMonth = 15 // days, so that the nearest may be the one before
			meant.Contract = s.Series.Next(clock.Day(given.Expiry).AddDays(-halfMonth))
		}
	case other(given.FutureExpiry, s.Future.Expiry):
		field, said, own = "future_expiry", given.FutureExpiry, s.Future.Expiry
	default:
		return nil
	}
	advice := "leave one of them out"
	if meant.String() != s.String() {
		advice += ", or use the nearest valid symbol, " + meant.String()
	}
	return fault.Invalid(field, "%s %v contradicts the symbol %v, whose %s is %v; %s",
		field, said, s, field, own, advice)
}
