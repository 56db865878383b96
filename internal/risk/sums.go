package risk

import (
	"cmp"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/market"
)

// Sums add up a book in four ways. Each list is in order of name, and then of expiry.
type Sums struct {
	Total                          Sum
	ByUnderlying, ByFuture, ByBook []*Sum
}

// Sum is the money of some positions. Only the names that its list goes by are set.
type Sum struct {
	Underlying, Book string
	// Symbol is the future's, if the catalogue knows it.
	Symbol       string
	FutureExpiry daycount.Time
	Money
	// Mixed says that it spans underlyings. Barrels and bushels do not add, so then no figure per unit of price counts.
	Mixed    bool
	Warnings fault.Warnings

	// first is the underlying of its first position, and multiplier that position's.
	first      *market.Underlying
	multiplier float64
}

func (s *Sum) add(u *market.Underlying, m *Money) {
	s.SmileDelta.Set = m.SmileDelta.Set && (s.first == nil || s.SmileDelta.Set)
	s.first = cmp.Or(s.first, u)
	s.Mixed = s.Mixed || u != s.first
	s.Value, s.Decay, s.DeltaLots = s.Value+m.Value, s.Decay+m.Decay, s.DeltaLots+m.DeltaLots
	s.Add(1, &m.Greeks)
	s.SmileDelta.V += m.SmileDelta.V
}

// rows makes the rows of a list as they are first needed.
type rows[K comparable, V any] map[K]*V

func (r rows[K, V]) of(key K, blank V) *V {
	if r[key] == nil {
		r[key] = new(blank)
	}
	return r[key]
}

func (r *Report) addUp() {
	underlyings, futures, books := rows[string, Sum]{}, rows[market.FutureID, Sum]{}, rows[string, Sum]{}
	for _, i := range r.live(nil) {
		u, money, book := r.underlying(i), &r.Positions[i], r.Holdings[i].Book
		r.Total.add(u, money)
		underlyings.of(u.Name, Sum{Underlying: u.Name}).add(u, money)
		books.of(book, Sum{Book: book}).add(u, money)
		for expiry, part := range r.split(i) {
			row := futures.of(u.ID(expiry), Sum{Underlying: u.Name, FutureExpiry: expiry})
			row.add(u, &part)
			r.nameFuture(row, i)
		}
	}
	r.Total.Mixed, r.Total.Warnings = true, r.summary()
	r.warnOfSpellings(maps.Keys(books))
	inOrder := func(a, b *Sum) int {
		byName := cmp.Or(cmp.Compare(a.Underlying, b.Underlying), cmp.Compare(a.Book, b.Book))
		if byName != 0 {
			return byName
		}
		return cmp.Compare(a.first.Years(a.FutureExpiry), b.first.Years(b.FutureExpiry))
	}
	r.ByUnderlying = slices.SortedFunc(maps.Values(underlyings), inOrder)
	r.ByFuture, r.ByBook = slices.SortedFunc(maps.Values(futures), inOrder),
		slices.SortedFunc(maps.Values(books), inOrder)
}

// warnOfSpellings warns of two books that are kept apart, though their names have the same letters and digits.
func (r *Run) warnOfSpellings(books iter.Seq[string]) {
	seen := map[string]string{}
	for _, name := range slices.Sorted(books) {
		key := strings.Map(func(c rune) rune {
			if unicode.IsLetter(c) || unicode.IsDigit(c) {
				return unicode.ToLower(c)
			}
			return -1
		}, norm.NFC.String(name))
		if other, twice := seen[key]; twice {
			r.Warnings.Once(fault.WarnSimilarBooks, "the books %s and %s are summed apart", fault.Quote(other),
				fault.Quote(name))
		}
		seen[key] = name
	}
}

// nameFuture gives a future's row its symbol, and warns if position i has lots of another size than the row's first.
func (r *Report) nameFuture(row *Sum, i int) {
	if row.Symbol == "" {
		if p := r.listedFuture(i).Product; p != nil {
			if future, listed := p.FutureOn(row.first.Day(row.FutureExpiry)); listed {
				row.Symbol = future.Symbol()
			}
		}
	}
	multiplier := r.Sizes[i].Multiplier
	row.multiplier = cmp.Or(row.multiplier, multiplier)
	if multiplier != row.multiplier && row.Warnings == nil {
		row.Warnings.Add(fault.WarnMixedUnits, "delta_lots adds lots of the multipliers %v and %v, as %s has; "+
			"the Greeks in money are right", row.multiplier, multiplier, r.name(i))
		r.Warnings.Once(fault.WarnMixedUnits, "on the future of %v, %s", row.FutureExpiry, row.Warnings[0].Message)
	}
}

// split yields the part of position i that is on each of its futures. An average has a delta, a gamma and a vega on
// each. Its other figures belong to no one future, and are shared out as its delta is.
func (r *Report) split(i int) iter.Seq2[daycount.Time, Money] {
	result, whole := &r.Results[i], &r.Positions[i]
	return func(yield func(daycount.Time, Money) bool) {
		if len(result.ByFuture) == 0 {
			yield(result.FutureExpiry, *whole)
			return
		}
		deltas := 0.0
		for _, b := range result.ByFuture {
			deltas += math.Abs(b.Delta)
		}
		for _, b := range result.ByFuture {
			share, perPoint := 1/float64(len(result.ByFuture)), r.Sizes[i].perPoint
			if deltas > 0 {
				share = math.Abs(b.Delta) / deltas
			}
			part := Money{Value: share * whole.Value, Decay: share * whole.Decay,
				DeltaLots: r.Trades[i].Quantity.Or(1) * b.Delta}
			part.Add(share, &whole.Greeks)
			part.Delta, part.Gamma, part.Vega = perPoint*b.Delta, perPoint*b.Gamma, perPoint*b.Vega
			part.SmileDelta = opt.Float{V: share * whole.SmileDelta.V, Set: whole.SmileDelta.Set}
			if !yield(b.FutureExpiry, part) {
				return
			}
		}
	}
}
