package screen

import (
	"fmt"
	"iter"
	"math"

	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/numeric/black"
)

// entry is a row that is complete enough to be compared with others.
type entry struct {
	verdict
	quote, row int
	right      black.Right // 0 for a vol with no type
	strike     float64
	future     opt.Float
	price      float64 // the premium; the ask of a zero bid
	half       float64 // of the spread from bid to ask
	vol        float64 // above 0 if quoted as a vol
	ceiling    bool    // the premium is only an upper bound
	spare      bool    // a duplicate of no further use
}

func (e *entry) sound() bool { return e.code == "" && !e.spare }

// premium reports whether e is a sound quote of a premium.
func (e *entry) premium() bool { return e.sound() && e.vol == 0 }

// ladder is the quotes of one series, expiry and future, in order of strike: a Slice in the making.
type ladder struct {
	Slice
	Conventions
	series  string   // orders the ladders of one expiry, whatever the order of the quotes
	entries []*entry // by strike, then right
	fault   verdict  // rejects every entry

	stated, implied, varies bool // how the future's price was found
	parity                  parity
	confirmed               bool    // parity bears out the future, and so the premiums
	doubtful                bool    // parity misses the future by more than its noise
	joined                  bool    // out-of-the-money puts and calls meet at the future
	staleness               float64 // how far the chain's quotes scatter about parity, over the future

	discount float64
	shift    float64 // added to strikes and the future, so that all are above 0
	nodes    []node
	peers    []*guide  // the two nearest expiries, however thin
	guides   [2]*guide // the nearest well-quoted expiries, before and after
}

func (l *ladder) sound() bool { return l.fault.code == "" }

func (l *ladder) isNormal() bool { return l.Slice.Normal }

// size returns the price that tolerances are shares of. A future near zero is no guide, so for a normal ladder
// it is that of a future whose strikes would span as much.
func (l *ladder) size() float64 {
	if !l.isNormal() {
		return l.FuturePrice
	}
	low, high := l.entries[0].strike, l.entries[len(l.entries)-1].strike
	return max(math.Abs(l.FuturePrice), 2*(max(high, l.FuturePrice)-min(low, l.FuturePrice)), 200*l.tick(), 1e-6)
}

// value returns the undiscounted European value at a vol.
func (s *Slice) value(right black.Right, strike, vol float64) float64 {
	return model.Vanilla{Right: right, F: s.FuturePrice, K: strike, T: s.T0, Normal: s.Normal}.Price(vol)
}

func (l *ladder) tick() float64 { return l.Tick.V }

// premiums returns the sound premiums of the calls or of the puts.
func (l *ladder) premiums(right black.Right) []*entry {
	return filter(l.entries, func(e *entry) bool { return e.premium() && e.right == right })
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

// vanilla returns the option at a strike, to be valued at one vol.
func (l *ladder) vanilla(right black.Right, strike float64) model.Vanilla {
	return model.Vanilla{Right: right, F: l.FuturePrice, K: strike, T: l.T0, Rate: l.Rates.Rate(l.T0),
		American: l.American, Normal: l.isNormal()}
}

// byStrike yields the entries of each strike in turn.
func (l *ladder) byStrike() iter.Seq[[]*entry] {
	return runs(l.entries, func(x, y *entry) bool { return x.strike == y.strike })
}

// runs yields each stretch of entries that are the same as their first.
func runs[T any](entries []T, same func(x, y T) bool) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for start, end := 0, 0; start < len(entries); start = end {
			end++
			for end < len(entries) && same(entries[start], entries[end]) {
				end++
			}
			if !yield(entries[start:end]) {
				return
			}
		}
	}
}
