package screen

import (
	"cmp"
	"math"
	"slices"

	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/numeric/black"
)

const (
	// rateDoubt is how far the rate given may be from the market's; it also covers early exercise.
	rateDoubt = 0.05
	// futureDrift is how far, as a share, a future may move while its options are being recorded.
	futureDrift = 0.002
	// parityDrift is how far, as a share, parity may be from the future before an expiry is rejected.
	parityDrift = 0.005
	// nearPairs is how many strikes around the money imply the future.
	nearPairs = 9
)

// pair is a call and a put at one strike.
type pair struct{ call, put *entry }

func (p pair) gap() float64 { return p.call.price - p.put.price }

// parity is what a book's pairs say of its future, whatever its rows state.
type parity struct {
	near    []pair
	future  float64 // the median over near
	scatter float64 // of the futures that near implies, as a robust standard deviation
	doubt   float64 // the typical error of one pair from ticks, spreads and the rate
	slope   float64 // of put less call against strike, undiscounted: 1 in theory, and if too few pairs tell
}

func (b *book) flat(right black.Right, strike float64) model.Vanilla {
	return model.Vanilla{Right: right, F: b.FuturePrice, K: strike, T: b.T0, Rate: b.terms.Rate, American: b.terms.American}
}

// voteFuture takes the future's price from the rows, if they agree well enough.
func (b *book) voteFuture() {
	prices := make([]float64, 0, len(b.entries))
	for i := range b.entries {
		if f := b.entries[i].future; f.Set {
			prices = append(prices, f.V)
		}
	}
	if len(prices) == 0 {
		return
	}
	middle := median(prices)
	agrees := func(f float64) bool { return math.Abs(f-middle) <= futureDrift*math.Abs(middle) }
	agreed := filter(prices, agrees)
	if 2*len(agreed) <= len(prices) {
		return
	}
	b.FuturePrice, b.stated, b.varies = median(agreed), true, agreed[0] != agreed[len(agreed)-1]
	for i := range b.entries {
		if e := &b.entries[i]; e.future.Set && !agrees(e.future.V) {
			e.ceiling = false
			e.verdict = because(ConflictingFuture, "future_price %v is not the %v of most rows of this expiry", e.future.V, b.FuturePrice)
		}
	}
}

func (b *book) pairs() []pair {
	var pairs []pair
	for run := range runs(b.entries, sameStrike) {
		var p pair
		for i := range run {
			if e := &run[i]; e.premium() && e.right == black.Call {
				p.call = e
			} else if e.premium() {
				p.put = e
			}
		}
		if p.call != nil && p.put != nil {
			pairs = append(pairs, p)
		}
	}
	return pairs
}

func (b *book) measureParity() parity {
	pairs, p := b.pairs(), parity{slope: 1}
	if len(pairs) == 0 {
		return p
	}
	if half := len(pairs) / 2; half >= 3 {
		slopes := make([]float64, half)
		for i := range slopes {
			low, high := pairs[i], pairs[i+half]
			slopes[i] = (low.gap() - high.gap()) / (high.call.strike - low.call.strike)
		}
		p.slope = median(slopes)
	}
	slices.SortStableFunc(pairs, func(x, y pair) int { return cmp.Compare(math.Abs(x.gap()), math.Abs(y.gap())) })
	p.near = pairs[:min(len(pairs), nearPairs)]
	implied := func(x pair) float64 { return x.call.strike + x.gap()/b.discount }
	p.future = p.median(implied)
	p.scatter = 1.48 * p.median(func(x pair) float64 { return math.Abs(implied(x) - p.future) })
	p.doubt = 2*b.tick() + p.median(func(x pair) float64 { return x.call.half + x.put.half + rateDoubt*b.T0*math.Abs(x.gap()) })
	return p
}

func (p *parity) median(of func(pair) float64) float64 {
	var values [nearPairs]float64
	for i, x := range p.near {
		values[i] = of(x)
	}
	return median(values[:len(p.near)])
}

// implyFuture takes the future from parity. That holds only for European values, which depend
// on the future in turn; each round cuts the error by about the rate times the time to expiry.
func (b *book) implyFuture() {
	if len(b.parity.near) == 0 {
		return
	}
	b.FuturePrice, b.implied = b.parity.future, true
	for round := 0; round < 4 && b.terms.American && b.FuturePrice > 0; round++ {
		b.FuturePrice = b.parity.median(func(x pair) float64 { return x.call.strike + b.european(x.call) - b.european(x.put) })
	}
}

// european returns the undiscounted value of a premium without its right of early exercise.
func (b *book) european(e *entry) float64 {
	if e.strike > 0 {
		if vol, err := b.flat(e.right, e.strike).Vol(e.price); err == nil {
			return black.Price(e.right, b.FuturePrice, e.strike, vol*math.Sqrt(b.T0))
		}
	}
	return b.undiscounted(e.price)
}

// undiscounted stands in for european where there is no vol.
func (b *book) undiscounted(premium float64) float64 {
	if b.terms.American {
		return premium
	}
	return premium / b.discount
}

// shareFutures lends a future's price to its expiries that have none, and measures how stale the chain is.
func shareFutures(books []*book) {
	known := map[float64]float64{}
	var scatters []float64
	for _, b := range books {
		if !b.sound() || !b.stated && !b.implied {
			continue
		}
		if _, ok := known[b.T]; !ok {
			known[b.T] = b.FuturePrice
		}
		if len(b.parity.near) == nearPairs && b.FuturePrice > 0 {
			scatters = append(scatters, b.parity.scatter/b.FuturePrice)
		}
	}
	staleness := 0.0
	if len(scatters) >= 3 {
		staleness = median(scatters)
	}
	for _, b := range books {
		b.staleness = staleness
		if !b.sound() || b.stated || b.implied {
			continue
		}
		var ok bool
		if b.FuturePrice, ok = known[b.T]; !ok {
			b.fault = b.noFuture()
		}
	}
}

// noFuture says why neither the rows nor parity give the future.
func (b *book) noFuture() verdict {
	given := "no future_price"
	if slices.ContainsFunc(b.entries, func(e entry) bool { return e.future.Set }) {
		given += " that most of its rows agree on"
	}
	var lost []Rejection // the quotes that would have made pairs
	for run := range runs(b.entries, sameStrike) {
		has := func(r black.Right) bool { return slices.ContainsFunc(run, func(e entry) bool { return e.right == r }) }
		if !has(black.Call) || !has(black.Put) {
			continue
		}
		for _, e := range run {
			if e.code != "" {
				lost = append(lost, Rejection{Code: e.code, Message: e.message})
			}
		}
	}
	if lost == nil {
		return because(NoFuture, "expiry %v has %s, and no premiums of a call and a put at one strike to imply it",
			b.Expiry, given)
	}
	example, count := mainCause(lost)
	return because(NoFuture, "expiry %v has %s, and the calls and puts that would imply it are rejected, %d as %s: %s",
		b.Expiry, given, count, example.Code, example.Message)
}

// checkFuture compares the future with the strikes and with parity.
func (b *book) checkFuture() verdict {
	f, p := b.FuturePrice, &b.parity
	if f <= 0 {
		return because(NonpositiveFuture, "the future of expiry %v is %.8g, but a lognormal model needs it above 0; "+
			"price spreads and negative futures with model bachelier", b.Expiry, f)
	}
	if limit := min(math.Exp(0.4+rateDoubt*b.T0), 3); p.slope < 1/limit || p.slope > limit {
		return because(StrikeScale, "in expiry %v put less call rises by %.3g for each unit of strike, not by about 1: "+
			"strikes and premiums are not in one unit", b.Expiry, p.slope)
	}
	tolerance := p.doubt + (parityDrift+4*b.staleness)*f
	b.doubtful = b.stated && len(p.near) >= 3 && math.Abs(p.future-f) > p.doubt+4*p.scatter
	b.confirmed = len(p.near) >= 2 && math.Abs(p.future-f)+p.scatter <= tolerance
	if b.confirmed {
		return verdict{}
	}
	low, middle, high := b.entries[0].strike, b.entries[len(b.entries)/2].strike, b.entries[len(b.entries)-1].strike
	far := len(b.entries) >= 3 && (low > 2*f && middle > 5*f || high < f/2 && middle < f/5)
	if far || len(p.near) >= 3 && (p.future > 5*f || p.future < f/5) && p.scatter < p.future/10 {
		return because(StrikeScale, "the strikes of expiry %v, %v to %v, are not in the unit of its future, %.8g", b.Expiry, low, high, f)
	}
	if b.stated && len(p.near) >= 2 && math.Abs(p.future-f) > tolerance+4*p.scatter {
		return because(FutureMismatch, "future_price is %v, but put-call parity in expiry %v implies %.6g, give or take %.2g; "+
			"correct it, or leave it out to have it implied", f, b.Expiry, p.future, tolerance+4*p.scatter)
	}
	if b.stated && len(p.near) < 2 {
		return b.checkJoin(tolerance)
	}
	return verdict{}
}

// checkJoin is parity for a book with puts at its low strikes and calls at its high ones: it carries
// each side along a line to where they meet. Of the three lines tried, one bad row leaves one sound.
func (b *book) checkJoin(tolerance float64) verdict {
	var quotes []*entry
	for i := range b.entries {
		if e := &b.entries[i]; e.premium() {
			quotes = append(quotes, e)
		}
	}
	slices.SortStableFunc(quotes, func(x, y *entry) int { return cmp.Compare(x.right, y.right) })
	at := slices.IndexFunc(quotes, func(e *entry) bool { return e.right == black.Call })
	if at < 3 || at+3 > len(quotes) || quotes[at-1].strike > quotes[at].strike {
		return verdict{}
	}
	meet := (quotes[at-1].strike + quotes[at].strike) / 2
	carry := func(x, y *entry) (price, doubt float64) {
		lever := (meet - x.strike) / (x.strike - y.strike)
		price = x.price + lever*(x.price-y.price)
		// A line misses by half the density times the two distances; near the money the density is about 0.16/price.
		curve := 0.08 / max(price, x.price) * (meet - x.strike) * (meet - y.strike)
		return price, curve/2 + (1+2*lever)*(b.tick()/2+max(x.half, y.half))
	}
	var implied float64
	above, below := 0, 0
	for _, line := range [][2]int{{1, 2}, {0, 2}, {0, 1}} {
		put, putDoubt := carry(quotes[at-1-line[0]], quotes[at-1-line[1]])
		call, callDoubt := carry(quotes[at+line[0]], quotes[at+line[1]])
		implied = meet + (call-put)/b.discount
		// Stale trades show in no scatter here, so the drift is allowed twice.
		if limit := 2*tolerance + putDoubt + callDoubt; implied > b.FuturePrice+limit {
			above++
		} else if implied < b.FuturePrice-limit {
			below++
		} else if putDoubt+callDoubt < tolerance {
			b.joined = true
		}
	}
	if max(above, below) < 3 {
		return verdict{}
	}
	return because(FutureMismatch, "future_price is %v, but the puts and calls of expiry %v meet at about %.4g", b.FuturePrice, b.Expiry, implied)
}
