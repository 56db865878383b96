package pricer

import (
	"math"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/average"
	"github.com/futvol/futvol/internal/numeric/black"
	multiscale "github.com/futvol/futvol/internal/numeric/expansion"
)

// averager prices one average under bumps.
type averager struct {
	*worker
	schedule
	// Flat is the option on the open fixings: F is their weighted sum, and K the strike less what has been fixed.
	Flat

	// shift is the weighted sum of the fixings' shifts, under the surface.
	shift      float64
	openWeight float64

	valuer  average.Valuer
	fixings []average.Fixing
	periods []average.Period
	accrual float64 // the rate at which the spot's variance accrues today
	aged    float64 // the time bump for which the fixings and periods stand
}

func (w *worker) priceAverage(o *Option, r *Result) *fault.Error {
	switch {
	case o.Barrier != nil:
		return fault.New(fault.Unsupported, "barrier", "an option has a barrier or an average, not both")
	case o.Payoff == Digital:
		return fault.New(fault.Unsupported, "payoff", "an average is priced only with the vanilla payoff")
	case w.Model == Bachelier:
		return fault.New(fault.Unsupported, "average", "averages are priced under black, multiscale and surface, not bachelier")
	}
	c, t, err := w.resolve(o, r)
	if err != nil {
		return err
	}
	if err := w.checkVol(o, r); err != nil {
		return err
	}
	r.ImpliedVol = w.vanillaVol(c, o, t)
	a := averager{worker: w, Flat: c}
	if a.schedule, err = w.schedule(o, r); err != nil {
		return err
	}
	a.F, a.K = 0, c.K-a.past
	for i := range a.open {
		a.F += a.open[i].weight * a.open[i].future
		a.openWeight += a.open[i].weight
	}
	r.FuturePrice = a.past
	if a.openWeight > 0 {
		r.FuturePrice = a.F / a.openWeight
	}
	warnOfUnits("strike", c.K, r.FuturePrice, t, r)
	a.setClock()
	a.setVols(o, r)
	step := a.steps()
	w.setTerms(step, func(by bump) multiscale.Terms { return a.terms(by, nil) }, r)
	if w.Greeks {
		a.bucket(step, r)
	}
	low := c.Discount() * black.Intrinsic(c.Right, a.F, a.K)
	atBound := r.sumTerms(low, max(low, c.Discount()*(max(a.F, a.K)+a.shift)), a.rounding())
	if w.Model == Multiscale && !atBound && a.hasArbitrage(step.future, r.Terms.Sum()) {
		r.warnOfArbitrage(c.K)
	}
	r.AverageVol = a.flatVol(o, r.Price-low)
	return nil
}

// hasArbitrage reports whether the first-order price, which is value, bends or slopes the wrong way in the future.
func (a *averager) hasArbitrage(step, value float64) bool {
	further := a.terms(bump{future: -float64(a.Right) * step}, nil).Sum()
	deeper := a.terms(bump{future: float64(a.Right) * step}, nil).Sum()
	slack := 4 * a.rounding()
	return further+deeper < 2*value-slack || deeper < further-slack ||
		deeper-further > 2*step*a.openWeight*a.Discount()+slack
}

// vanillaVol returns the model's vol for the European c, if it has one.
func (w *worker) vanillaVol(c Flat, o *Option, t *term) (vol opt.Float) {
	switch {
	case w.Model == Black:
		return o.Vol
	case c.T == 0 || c.checkDomain() != nil:
	case w.Model == Multiscale:
		vol = opt.Positive(t.expansion.Vol(math.Log(c.K / c.F)))
	default:
		at := t.smile.read(c)
		vol = opt.Positive(t.smile.blackVol(c, &at).V)
	}
	return vol
}

// setVols gives each fixing its vol.
func (a *averager) setVols(o *Option, r *Result) {
	a.fixings = make([]average.Fixing, len(a.open))
	widest := 0.0
	for i := range a.open {
		f := &a.open[i]
		f.volUnit = 1
		switch {
		case f.t0 == 0:
		case a.Model == Black:
			f.vol = o.Vol.V
		case a.Model == Multiscale:
			f.vol = f.expansion.Sigma
		default:
			f.vol, f.volUnit = f.smile.Dev/math.Sqrt(f.t0), f.smile.volUnit(f.future)
			a.shift += f.weight * f.smile.shift
		}
		widest = max(widest, f.vol/f.volUnit*math.Sqrt(f.t0))
		r.note(f.caveat)
	}
	// The tests compare deviations up to 1 with exact values. The formula lasts to twice that, but a smile does not.
	wide := 2.0
	if a.Model == Surface {
		wide = 1
	}
	if widest > wide && len(a.open) > 1 {
		r.note(new(fault.Warn(fault.WarnApproximate, "a fixing's vol times the root of its time is %.3g; above %v the average's formula is rough", widest, wide)))
	}
	if a.Model == Surface {
		a.readSmiles(o, r)
	}
}

// readSmiles replaces each fixing's vol at the money by its smile's vol at the place that matches the strike.
func (a *averager) readSmiles(o *Option, r *Result) {
	place := func(move float64) (float64, bool) {
		a.load(bump{future: move}, nil)
		return average.Deviations(a.K+a.shift, a.fixings)
	}
	z, open := place(0)
	if !open {
		return
	}
	step := a.steps().future / 100
	above, _ := place(step)
	below, _ := place(-step)
	var weight, lift, liftSquared float64 // weighted sums of 1, of each vol over its vol at the money, and of its square
	unsupported := 0.0                    // the weight of the fixings that are read far outside their quotes
	for i := range a.open {
		f := &a.open[i]
		if f.t0 == 0 {
			continue
		}
		const farthest = 200 // in log strike: nothing has value there, and nothing overflows
		y, root := math.Exp(min(max(z*f.smile.Dev, -farthest), farthest)), math.Sqrt(f.t0)
		p := f.smile.Shifted(y)
		dev := p.Dev(y)
		f.vol = dev / root
		if a.worker.Greeks {
			f.drift = p.Skew(y, dev) / root * f.smile.Dev * (above - below) / (2 * step) / f.volUnit
		}
		ratio := dev / f.smile.Dev
		weight, lift, liftSquared = weight+f.weight, lift+f.weight*ratio, liftSquared+f.weight*ratio*ratio
		if y < f.smile.low || y > f.smile.high {
			unsupported += f.weight
		}
	}
	// Against a simulation, errors over 4% came only where the smiles differ by more than this.
	const unlike = 0.04
	if math.Sqrt(max(weight*liftSquared-lift*lift, 0)) > unlike*lift {
		r.note(new(fault.Warn(fault.WarnApproximate, "the fixings' smiles differ in shape at this strike, so the price may be off by several percent")))
	}
	if unsupported > weight/2 {
		r.note(new(fault.Warn(fault.WarnExtrapolated, "strike %v is far outside the quoted strikes for this average, so its vols are the fit's own", o.Strike.V)))
	}
}

// flatVol returns the vol at which the black model gives the average this time value. It spoils the fixings.
func (a *averager) flatVol(o *Option, timeValue float64) opt.Float {
	if a.Model == Black {
		return o.Vol
	}
	for i := range a.open {
		f := &a.open[i]
		a.fixings[i] = average.Fixing{Amount: f.weight * f.future, Dev: math.Sqrt(f.t0)}
	}
	vol, found := average.FlatVol(a.K, timeValue/a.Discount(), a.fixings)
	return opt.Float{V: vol, Set: found}
}

// setClock notes how variance accrues between the fixings, which sets their correlations.
func (a *averager) setClock() {
	// spot(t) is proportional to the variance from now to t of a future that expires at t.
	kappa, spot := 0.0, func(t float64) float64 { return t }
	switch {
	case a.Model == Multiscale:
		kappa, a.periods = a.Params.Kappa, make([]average.Period, len(a.open))
		spot = func(t float64) float64 { return t * multiscale.Lambda(2*kappa, t, t) }
	case a.Model == Surface && len(a.open) > 0:
		s, now := a.Market.Surface, a.open[0].marketT0-a.open[0].t0
		kappa, spot = s.Kappa(), s.SpotVariance(now)
	}
	const instant = 1e-8 // years
	a.accrual, a.aged = spot(instant)/instant, math.NaN()
	before := 0.0
	for i := range a.open {
		f := &a.open[i]
		f.accrued, f.decay = spot(f.t0), black.Exp(-2*kappa*(f.t0-before))
		if a.periods != nil {
			a.periods[i] = average.NewPeriod(kappa, f.t0-before, f.t-f.t0)
		}
		before = f.t0
	}
}

// age sets what depends on the time, when a little more has passed.
func (a *averager) age(passed float64) {
	a.aged = passed
	lost, before := a.accrual*passed, 0.0
	for i := range a.open {
		f := &a.open[i]
		lost *= f.decay
		a.fixings[i].Link, f.root = 0, 0
		left := f.accrued - lost
		if f.t0 <= max(passed, 0) || left <= 0 {
			continue
		}
		a.fixings[i].Link, f.root = math.Sqrt(min(before*f.decay/left, 1)), math.Sqrt(f.t0-passed)
		if a.periods != nil {
			f.root = math.Sqrt(f.t0 * left / f.accrued) // σ̄ itself changes as time passes
			if before == 0 {
				a.periods[i] = average.NewPeriod(a.Params.Kappa, f.t0-passed, f.t-f.t0)
			}
		}
		before = left
	}
}

// load sets the fixings after a bump of the whole market, and a further one of each fixing if more is given.
func (a *averager) load(by bump, more func(i int) bump) {
	if by.time != a.aged {
		a.age(by.time)
	}
	for i := range a.open {
		var own bump
		if more != nil {
			own = more(i)
		}
		f := &a.open[i]
		a.fixings[i].Amount = f.weight * (f.future + f.smile.shift + by.future + own.future)
		a.fixings[i].Dev = max(f.vol+(by.vol+own.vol)*f.volUnit, 0) * f.root
	}
}

// terms prices after the same bumps.
func (a *averager) terms(by bump, more func(i int) bump) (t multiscale.Terms) {
	a.load(by, more)
	t.Leading = a.valuer.Value(a.Right, a.K+a.shift, a.fixings)
	if a.Model == Multiscale {
		t.Fast, t.Slow = a.valuer.Corrections(*a.Params, a.fixings, a.periods)
	}
	return plus(multiscale.Terms{}, a.bumped(by).Discount(), t)
}

// steps returns bumps that are small against the average's own scales.
func (a *averager) steps() bump {
	const share = 1e-3
	step := a.Flat.steps(share, 0)
	cheapest, dev := math.Inf(1), share
	for i := len(a.open) - 1; i >= 0; i-- {
		f := &a.open[i]
		cheapest, dev = min(cheapest, f.future), max(dev, f.vol*math.Sqrt(f.t0))
		step.future, step.vol = share*cheapest*min(dev, 1), max(step.vol, share*f.vol)
		if f.t0 > 0 {
			step.time = share * max(f.t0, share*a.open[len(a.open)-1].t0)
		}
	}
	return step
}

// bucket splits delta, gamma and vega by future. A bucket's gamma is the change
// of its delta when all the futures move, so each Greek's buckets sum to it.
func (a *averager) bucket(step bump, r *Result) {
	slope := func(size float64, by bump, more func(i int, sign float64) bump) float64 {
		if size == 0 {
			return 0
		}
		up := a.terms(by, func(i int) bump { return more(i, 1) })
		return (up.Sum() - a.terms(by, func(i int) bump { return more(i, -1) }).Sum()) / (2 * size)
	}
	if a.Model == Surface {
		r.SmileDelta = opt.Of(slope(step.future, bump{}, func(i int, sign float64) bump {
			return bump{future: sign * step.future, vol: sign * step.future * a.open[i].drift}
		}))
	}
	r.ByFuture = make([]Bucket, len(a.futures))
	rest := Bucket{Delta: r.Delta, Gamma: r.Gamma, Vega: r.Vega}
	for k, future := range a.futures {
		b := rest // the last takes what is left
		if k < len(a.futures)-1 {
			only := func(size bump) func(int, float64) bump {
				return func(i int, sign float64) bump {
					if a.open[i].bucket != k {
						return bump{}
					}
					return bump{future: sign * size.future, vol: sign * size.vol}
				}
			}
			above := slope(step.future, bump{future: step.future}, only(bump{future: step.future}))
			below := slope(step.future, bump{future: -step.future}, only(bump{future: step.future}))
			b = Bucket{Delta: (above + below) / 2, Gamma: (above - below) / (2 * step.future), Vega: slope(step.vol, bump{}, only(bump{vol: step.vol}))}
			rest.Delta, rest.Gamma, rest.Vega = rest.Delta-b.Delta, rest.Gamma-b.Gamma, rest.Vega-b.Vega
		}
		b.FutureExpiry = future
		r.ByFuture[k] = b
	}
}
