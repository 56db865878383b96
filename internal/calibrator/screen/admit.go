package screen

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/numeric/black"
)

// entry is a row that is complete enough to be compared with others.
type entry struct {
	verdict
	quote, row  int
	right       black.Right // 0 for a vol with no type
	strike      float64
	future      opt.Float
	price, half float64 // premium and half spread; the ask of a zero bid
	vol         float64 // above 0 if quoted as a vol
	ceiling     bool    // the premium is only an upper bound
	spare       bool    // a duplicate of no further use
}

func (e *entry) sound() bool { return e.code == "" && !e.spare }

// premium reports whether e is a sound quote of a premium.
func (e *entry) premium() bool { return e.sound() && e.vol == 0 }

// book is a slice being screened.
type book struct {
	Slice
	terms   *Terms
	entries []entry // by strike, then right
	fault   verdict // rejects every entry

	stated, implied, varies bool // how the future's price was found
	parity                  parity
	confirmed               bool    // parity bears out the future, and so the premiums
	doubtful                bool    // parity misses the future by more than its noise
	joined                  bool    // out-of-the-money puts and calls meet at the future
	staleness               float64 // how far the chain's quotes scatter about parity, over the future

	discount, shift float64
	nodes           []node
	peers           []*guide  // the two nearest expiries, however thin
	guides          [2]*guide // the nearest well-quoted expiries, before and after
}

func (b *book) sound() bool { return b.fault.code == "" }

func (b *book) tick() float64 { return b.terms.Tick.V }

// admit sorts the quotes into books by expiry and future, and rejects those that fail on their own.
func admit(quotes []chain.Quote, names *Names, terms *Terms) (books []*book, rejected []Rejection) {
	index := map[[2]float64]*book{}
	for i := range quotes {
		q := &quotes[i]
		expiry, futureExpiry := names.Of(q)
		t0, t := terms.Years(expiry), terms.Years(futureExpiry)
		if v := checkRow(q, terms, t0, t); v.code != "" {
			rejected = append(rejected, Rejection{q.Row, v.code, v.message, i})
			continue
		}
		b := index[[2]float64{t0, t}]
		if b == nil {
			b = &book{terms: terms, Slice: Slice{T0: t0, T: t}}
			index[[2]float64{t0, t}] = b
			books = append(books, b)
		}
		b.Expiry, b.FutureExpiry = spelling(b.Expiry, expiry), spelling(b.FutureExpiry, futureExpiry)
		e := entry{quote: i, row: q.Row, right: q.Right, strike: q.Strike.V, future: q.FuturePrice}
		e.verdict = e.take(q)
		b.entries = append(b.entries, e)
	}
	slices.SortFunc(books, func(a, b *book) int { return cmp.Or(cmp.Compare(a.T0, b.T0), cmp.Compare(a.T, b.T)) })
	return books, rejected
}

// spelling picks one of two ways to write the same time, whatever their order.
func spelling(held, other daycount.Time) daycount.Time {
	if held.IsZero() || held != other && other.String() < held.String() {
		return other
	}
	return held
}

func checkRow(q *chain.Quote, terms *Terms, t0, t float64) verdict {
	switch {
	case q.Flaw != "":
		return verdict{Unreadable, q.Flaw}
	case q.Expiry.IsZero():
		return verdict{Incomplete, "the quote has no expiry"}
	case !q.Strike.Set:
		return verdict{Incomplete, "the quote has no strike"}
	case t0 <= 0:
		return because(Expired, "expiry %v is not after as_of, %v", q.Expiry, terms.AsOf)
	case t < t0:
		return because(InvalidInput, "future_expiry %v is before expiry %v", q.FutureExpiry, q.Expiry)
	case t > daycount.Horizon:
		return because(InvalidInput, "the future expires in %.6g years, beyond the limit of %d", t, daycount.Horizon)
	}
	return verdict{}
}

// take chooses among a row's numbers: price, then bid and ask, then vol. Vendors write 0 for missing.
func (e *entry) take(q *chain.Quote) verdict {
	bid, ask, price := q.Bid.V, q.Ask.V, q.Price.V
	switch typed := q.Right != 0; {
	case min(bid, ask, price) < 0:
		return because(BelowIntrinsic, "premium %v is below 0", min(bid, ask, price))
	case typed && price > 0:
		e.price = price
	case typed && ask > 0 && bid > ask:
		return because(Crossed, "bid %v is above ask %v", bid, ask)
	case typed && ask > 0 && bid > 0:
		e.price, e.half = bid/2+ask/2, ask/2-bid/2
	case typed && ask > 0:
		e.price, e.ceiling = ask, true
		return because(ZeroBid, "there is no bid above 0 against ask %v", ask)
	case q.Cabinet:
		e.ceiling = true
		return verdict{Cabinet, "a cabinet quote is worth less than one tick"}
	case q.ImpliedVol.V > 0:
		e.vol = q.ImpliedVol.V
	case !typed && max(bid, ask, price) > 0:
		return because(Incomplete, "premium %v has no type, call or put", max(bid, ask, price))
	case bid > 0:
		return because(Incomplete, "bid %v has no ask", bid)
	case q.Bid.Set:
		return verdict{ZeroBid, "bid is 0 and there is no ask above 0"}
	case q.Price.Set:
		return verdict{MinimumTick, "price is 0"}
	case q.ImpliedVol.Set:
		return because(InvalidInput, "implied_vol %v is not above 0", q.ImpliedVol.V)
	default:
		return verdict{Incomplete, "the quote has no price, bid and ask, or implied_vol"}
	}
	return verdict{}
}

// read does all that needs no other book and no future's price.
func (b *book) read() {
	slices.SortFunc(b.entries, func(x, y entry) int {
		if x.strike != y.strike {
			return cmp.Compare(x.strike, y.strike)
		}
		return cmp.Or(cmp.Compare(x.right, y.right), cmp.Compare(x.price, y.price), cmp.Compare(x.half, y.half),
			cmp.Compare(x.vol, y.vol), cmp.Compare(x.row, y.row))
	})
	b.discount = b.flat(black.Call, 0).Discount()
	b.voteFuture()
	for run := range runs(b.entries, func(x, y *entry) bool { return x.strike == y.strike && x.right == y.right }) {
		if len(run) > 1 {
			settleDuplicates(run)
		}
	}
	b.fault = b.checkOrder()
	b.parity = b.measureParity()
	if b.sound() && !b.stated {
		b.implyFuture()
	}
}

// runs yields each stretch of entries that are the same as their first.
func runs(entries []entry, same func(x, y *entry) bool) func(func([]entry) bool) {
	return func(yield func([]entry) bool) {
		for start := 0; start < len(entries); {
			end := start + 1
			for end < len(entries) && same(&entries[start], &entries[end]) {
				end++
			}
			if !yield(entries[start:end]) {
				return
			}
			start = end
		}
	}
}

func sameStrike(x, y *entry) bool { return x.strike == y.strike }

// settleDuplicates leaves one of the sound quotes of an option, if most of them agree.
func settleDuplicates(run []entry) {
	var rivals []*entry
	for i := range run {
		if run[i].sound() {
			rivals = append(rivals, &run[i])
		}
	}
	if len(rivals) < 2 {
		return
	}
	middle := rivals[len(rivals)/2] // they are sorted, so any majority holds the middle
	agrees := func(e *entry) bool { return e.price == middle.price && e.half == middle.half && e.vol == middle.vol }
	agreed := filter(rivals, agrees)
	for _, e := range rivals {
		other := middle
		if agrees(e) {
			if 2*len(agreed) > len(rivals) {
				e.spare = e != agreed[0]
				continue
			}
			other = rivals[0]
		}
		e.verdict = because(ConflictingDuplicate, "strike %v is quoted at %s here and at %s in another row", e.strike, e.quoted(), other.quoted())
	}
}

// quoted describes the entry's number for a message.
func (e *entry) quoted() string {
	switch {
	case e.vol > 0:
		return fmt.Sprintf("implied_vol %v", e.vol)
	case e.half > 0:
		return fmt.Sprintf("bid %.10g and ask %.10g", e.price-e.half, e.price+e.half)
	}
	return fmt.Sprintf("price %v", e.price)
}
