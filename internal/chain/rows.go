package chain

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/black"
)

var sideNames = map[black.Right]string{black.Call: "call", black.Put: "put"}

// readQuotes makes a quote of each side of each row. Every row gives at least one, so none is lost.
func (t *table) readQuotes(sides []side) error {
	for f, given := range []bool{expiry: !t.Expiry.IsZero(), futureExpiry: !t.FutureExpiry.IsZero(), futurePrice: t.FuturePrice.Set} {
		if c := t.column(field(f)); given && c != nil {
			t.warn(fault.WarnParameterUnused, "the %v parameter serves only for rows that leave %v empty", c.field, c)
		}
	}
	narrowest := t.narrowest()
	t.Quotes = make([]Quote, 0, min(len(t.rows)*len(sides), t.MaxQuotes))
	var r rowReader
	for i, row := range t.rows {
		if err := t.stopped(i); err != nil {
			return err
		}
		if row.excluded {
			continue
		}
		before := len(t.Quotes)
		for j := range sides {
			r = rowReader{table: t, side: &sides[j], row: i, quote: Quote{Row: row.line, Right: sides[j].right}}
			if row.width > len(t.columns) || row.width < narrowest {
				r.quote.Flaw = fmt.Sprintf("the row has %d cells and the headings %d, so its values may be in the wrong columns", row.width, len(t.columns))
			}
			if r.isEmpty() && (j < len(sides)-1 || len(t.Quotes) > before) {
				continue
			}
			if len(t.Quotes) == t.MaxQuotes {
				return tooManyQuotes(t.MaxQuotes)
			}
			r.read()
			t.Quotes = append(t.Quotes, r.quote)
		}
	}
	otherFuture := func(q Quote) bool {
		return cmp.Or(q.FutureExpiry, q.Expiry) != cmp.Or(t.Quotes[0].FutureExpiry, t.Quotes[0].Expiry)
	}
	if t.FuturePrice.Set && t.column(futurePrice) == nil && slices.ContainsFunc(t.Quotes, otherFuture) {
		t.warn(fault.WarnFuturePriceShared, "future_price %v is used for several futures; give each its own in a column, or leave it out to have them implied", t.FuturePrice.V)
	}
	return nil
}

// narrowest returns the fewest cells that a sound row has. Some programs leave out empty cells
// at the end of a row; in a file that hardly ever does, a short row has lost a cell somewhere.
func (t *table) narrowest() int {
	short := 0
	for _, r := range t.rows {
		if r.width < len(t.columns) {
			short++
		}
	}
	if t.workbook != nil || short > max(1, len(t.rows)/20) && (!t.padded || short > len(t.rows)/4) {
		return 0
	}
	width := len(t.columns)
	for t.columns[width-1].heading == "" && t.columns[width-1].field == ignored {
		width--
	}
	return width
}

// rowReader reads one side of one row.
type rowReader struct {
	*table
	side  *side
	row   int
	quote Quote
}

// cell returns the text of a field, or "" if it is missing.
func (r *rowReader) cell(f field) string {
	if c := r.side.columns[f]; c != nil && !isMissing(c.cells[r.row]) {
		return c.cells[r.row]
	}
	return ""
}

func (r *rowReader) isEmpty() bool {
	for f := price; f.isValue(); f++ {
		if r.cell(f) != "" {
			return false
		}
	}
	return true
}

func (r *rowReader) flaw(f field, want string) {
	if r.quote.Flaw == "" {
		r.quote.Flaw = r.side.columns[f].String() + ": " + fault.Quote(r.cell(f)) + " is not " + want
	}
}

func (r *rowReader) number(f field) opt.Float {
	cell := r.cell(f)
	if cell == "" {
		return opt.Float{}
	}
	v, ok := r.side.columns[f].numbers.parse(cell)
	switch {
	case ok, f.isCount():
	case f == bid && isCabinet(cell):
		return opt.Of(0)
	case f.isPremium() && isCabinet(cell):
		r.quote.Cabinet = r.quote.Cabinet || !r.quote.Price.Set
	default:
		r.flaw(f, "a number")
	}
	return v
}

// nonzero reads a field in which vendors write 0 for none.
func (r *rowReader) nonzero(f field) opt.Float {
	if v := r.number(f); v.V != 0 {
		return v
	}
	return opt.Float{}
}

func (r *rowReader) time(f field, fallback daycount.Time) daycount.Time {
	cell := r.cell(f)
	if cell == "" {
		return fallback
	}
	at, ok := r.side.columns[f].dates[cell]
	if !ok {
		r.flaw(f, "a date")
	}
	return at
}

func (r *rowReader) read() {
	q := &r.quote
	if c := r.side.columns[asOf]; c != nil && len(c.dates) > 0 {
		r.time(asOf, daycount.Time{})
	}
	q.Expiry, q.FutureExpiry = r.time(expiry, r.Expiry), r.time(futureExpiry, r.FutureExpiry)
	if q.FuturePrice = r.number(futurePrice); !q.FuturePrice.Set {
		q.FuturePrice = r.FuturePrice
	}
	q.Strike = r.number(strike)
	if cell := r.cell(right); cell != "" {
		if q.Right = parseRight(cell); q.Right == 0 {
			r.flaw(right, "call or put")
		}
	}
	q.Price = r.number(price)
	if q.Bid, q.Ask = r.number(bid), r.number(ask); q.Bid.V == 0 && q.Ask == opt.Of(0) {
		q.Bid, q.Ask = opt.Float{}, opt.Float{} // no market
	}
	hasPremium := func() bool { return q.Price.Set || q.Cabinet || q.Bid.Set && q.Ask.Set }
	if !hasPremium() {
		q.Price = r.nonzero(last)
	}
	flaw := q.Flaw
	if q.ImpliedVol = r.nonzero(impliedVol); !q.ImpliedVol.Set {
		if low, high := r.nonzero(bidVol), r.nonzero(askVol); low.Set && high.Set {
			if q.ImpliedVol = opt.Of(low.V/2 + high.V/2); low.V > high.V {
				r.flaw(bidVol, "below the ask vol")
			}
		}
	}
	if hasPremium() {
		q.Flaw = flaw // the vol will not be used
	}
	q.Volume, q.OpenInterest = r.number(volume), r.number(openInterest)
}

// refuseVolsAsPremiums catches bids and asks that hold vols in a file that does have a type column.
// Far from the money, a premium's time value is well below that at the money, and a vol is not.
func (t *table) refuseVolsAsPremiums() error {
	c := t.column(ask)
	if c == nil || t.BidAskArePremiums {
		return nil
	}
	var near, in, out []float64
	for i := range t.Quotes {
		q := &t.Quotes[i]
		if q.Price.Set || q.Ask.V <= 0 || q.Bid.V <= 0 || q.FuturePrice.V <= 0 || q.Strike.V <= 0 {
			continue
		}
		switch away := math.Log(q.Strike.V / q.FuturePrice.V); {
		case math.Abs(away) < 0.03:
			near = append(near, q.Ask.V)
		case math.Abs(away) < 0.1:
		case (away < 0) == (q.Right == black.Call):
			in = append(in, q.Ask.V)
		default:
			out = append(out, q.Ask.V)
		}
	}
	median := func(s []float64) float64 { slices.Sort(s); return s[len(s)/2] }
	level := func(s []float64) bool { return s == nil || math.Abs(math.Log(median(s)/median(near))) < 0.2 }
	if near == nil || len(in)+len(out) < 10 || !level(in) || !level(out) {
		return nil
	}
	return fault.New(fault.AmbiguousFile, "bid_ask", "bid and ask hardly change with the strike, as vols do and premiums do not (%s); set bid_ask=vols or bid_ask=premiums", t.cite(c, 0))
}
