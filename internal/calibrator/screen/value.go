package screen

import (
	"math"
	"sort"
	"strconv"

	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/numeric/black"
)

const (
	// farthestStrike is the largest size of a strike, in futures. VIX lists strikes near 15.
	farthestStrike = 100
	// largestDev is the largest vol times √T0 at which a premium still differs from its maximum.
	largestDev = 10
	// weakSignal is how many times its noise the time value of an in-the-money premium must be.
	weakSignal = 4
)

// node is a point among its neighbours. They are compared by shifted Black deviations,
// which exist also at negative strikes and for puts worth more than their strike.
type node struct {
	Point
	source     *entry
	twin       *entry  // the in-the-money quote at this strike, if Point is from the other
	x, dev     float64 // shifted log-moneyness and total deviation
	noise      float64 // in the units of Value
	prev, next *node
}

// sides returns the quotes of one strike that are out of and in the money. A sound one is preferred.
func (b *book) sides(run []entry) (out, in *entry) {
	right := model.OutOfTheMoney(b.FuturePrice, run[0].strike)
	for i := range run {
		switch e := &run[i]; {
		case e.right == -right && e.sound():
			in = e
		case e.right != -right && (e.sound() || e.ceiling && (out == nil || !out.sound())):
			out = e
		}
	}
	return out, in
}

// value checks each quote against its bounds, and makes a node of the best one at each strike.
func (b *book) value() {
	if b.fault = b.checkFuture(); !b.sound() {
		return
	}
	b.shift = b.FuturePrice
	judged, gross := 0, 0
	for i := range b.entries {
		if e := &b.entries[i]; e.sound() || e.ceiling {
			judged++
			if v := b.checkBounds(e); v.code != "" {
				e.verdict = v
			}
			if e.code == AboveMaximum || e.code == BelowIntrinsic && b.timeValue(e) < -b.FuturePrice/50-rateDoubt*b.T0*e.price {
				gross++
			}
			if e.sound() || e.ceiling {
				b.shift = max(b.shift, b.FuturePrice-2*e.strike)
			}
		}
	}
	if gross >= fewestFaults && 3*gross > judged {
		b.fault = because(BadExpiry, "%d of the %d premiums of expiry %v are far outside their no-arbitrage bounds, with the future at %.8g",
			gross, judged, b.Expiry, b.FuturePrice)
		return
	}
	b.nodes = make([]node, 0, len(b.entries))
	for run := range runs(b.entries, sameStrike) {
		out, in := b.sides(run)
		if out == nil {
			out, in = in, nil
		}
		if out != nil && out.sound() {
			if n, ok := b.node(out); ok {
				n.twin = in
				b.nodes = append(b.nodes, n)
			}
		}
	}
}

func (b *book) intrinsic(e *entry) float64 { return black.Intrinsic(e.right, b.FuturePrice, e.strike) }

// timeValue returns the undiscounted excess of a premium over its lower bound. For an American
// it lies within (1 − discount) × premium of the value of the twin.
func (b *book) timeValue(e *entry) float64 { return b.undiscounted(e.price) - b.intrinsic(e) }

// noise returns how far timeValue may stray from the truth in a sound quote.
func (b *book) noise(e *entry) float64 {
	noise := b.tick() + e.half + 1e-6*b.FuturePrice
	if e.vol == 0 && e.right != model.OutOfTheMoney(b.FuturePrice, e.strike) {
		// A future that is a little off, or a rate that is off by a point, comes straight out of the time value.
		noise += 2*b.staleness*b.FuturePrice + 0.01*b.T0*b.intrinsic(e)
		if b.confirmed {
			noise += math.Abs(b.parity.future - b.FuturePrice)
		}
	}
	return noise
}

// checkBounds holds an entry to the bounds that apply even if the future can go below 0.
func (b *book) checkBounds(e *entry) verdict {
	f := b.FuturePrice
	switch {
	case math.Abs(e.strike) > farthestStrike*f:
		e.ceiling = false
		return because(StrikeScale, "strike %v is more than %d times the future, %.8g", e.strike, farthestStrike, f)
	case e.ceiling:
	case e.vol > 0 && e.strike <= 0:
		return because(InvalidInput, "implied_vol %v means nothing at strike %v, which is not above 0", e.vol, e.strike)
	case e.vol*math.Sqrt(b.T0) > largestDev:
		return because(AboveMaximum, "implied_vol %v is above %.4g, where the premium reaches its maximum; 30%% is 0.30", e.vol, largestDev/math.Sqrt(b.T0))
	case e.vol > 0:
	case b.timeValue(e) < -(b.tick() + e.half + 1e-9*f):
		return because(BelowIntrinsic, "%s is below the intrinsic value, %.8g", e.quoted(), b.intrinsic(e)/b.undiscounted(1))
	case e.price <= MinTicks*b.tick():
		e.ceiling = true
		return verdict{MinimumTick, "price " + short(e.price) + " is at most 1.5 ticks of " + short(b.tick())}
	case b.timeValue(e) >= f:
		return b.aboveMaximum(e)
	}
	return verdict{}
}

// short formats a number faster than fmt does; a chain has thousands of minimum-tick quotes.
func short(v float64) string { return strconv.FormatFloat(v, 'g', 10, 64) }

func (b *book) aboveMaximum(e *entry) verdict {
	_, high := b.flat(e.right, e.strike).Bounds()
	return because(AboveMaximum, "%s is not below %.8g, the most that a %v struck at %v is worth", e.quoted(), max(high, 0), e.right, e.strike)
}

// node turns a sound entry into the out-of-the-money option at its strike, unless it says too little.
func (b *book) node(e *entry) (node, bool) {
	f, k := b.FuturePrice, e.strike
	n := node{source: e, noise: b.noise(e), x: math.Log((k + b.shift) / (f + b.shift))}
	n.Point = Point{Quote: e.quote, Right: model.OutOfTheMoney(b.FuturePrice, k), Strike: k, Vol: e.vol, HalfSpread: e.half / b.discount, FromVol: e.vol > 0}
	n.Weak = !n.FromVol && e.right != n.Right
	if n.Weak && b.timeValue(e) < weakSignal*n.noise {
		return n, false
	}
	if !n.FromVol && k > 0 {
		n.Vol, _ = b.flat(e.right, k).Vol(e.price) // no vol is left as 0
	}
	switch {
	case n.Vol > 0:
		n.Value = black.Price(n.Right, f, k, n.Vol*math.Sqrt(b.T0))
	case n.Right == black.Put && b.timeValue(e) >= k*min(1, b.discount):
		n.Value = b.timeValue(e)
	default:
		return n, false
	}
	if n.Weak && n.Value < weakSignal*n.noise {
		return n, false
	}
	if n.Value > 1e-100*f {
		n.dev = black.ImpliedDev(n.Right, f+b.shift, k+b.shift, min(n.Value, 0.999*(min(f, k)+b.shift)))
	} else { // this far out, a value depends only on its distance in deviations
		n.dev = n.Vol * math.Sqrt(b.T0) * math.Abs(n.x/math.Log(k/f))
	}
	return n, true
}

// search returns the index of the first node at or above a strike.
func (b *book) search(strike float64) int {
	return sort.Search(len(b.nodes), func(i int) bool { return b.nodes[i].Strike >= strike })
}
