package pricer

import (
	"math"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/black"
	multiscale "github.com/futvol/futvol/internal/numeric/expansion"
)

// BarrierKind says on which side a barrier lies, and whether it starts or ends the option.
type BarrierKind string

// Monitoring says when a barrier is watched.
type Monitoring string

// The values are the API's own words.
const (
	UpAndOut   BarrierKind = "up_and_out"
	UpAndIn    BarrierKind = "up_and_in"
	DownAndOut BarrierKind = "down_and_out"
	DownAndIn  BarrierKind = "down_and_in"

	Continuous Monitoring = "continuous"
	Daily      Monitoring = "daily"
)

// Barrier makes an option depend on whether its future reaches a level.
type Barrier struct {
	Kind  BarrierKind
	Level opt.Float
	// Rebate is paid at the hit by a knock-out, and at expiry by a knock-in that was never hit.
	Rebate     float64
	Monitoring Monitoring
}

func (b *Barrier) up() bool  { return b.Kind == UpAndOut || b.Kind == UpAndIn }
func (b *Barrier) out() bool { return b.Kind == UpAndOut || b.Kind == DownAndOut }

// side is +1 for a barrier above the future, and −1 for one below.
func (b *Barrier) side() float64 {
	if b.up() {
		return 1
	}
	return -1
}

// settlementsPerYear is how often a daily barrier is watched.
const settlementsPerYear = 252

// dailyDev is the deviation of one day's move, for each unit of vol.
var dailyDev = math.Sqrt(1.0 / settlementsPerYear)

// stretch returns the factor by which a barrier moves away when it is watched only daily
// (Broadie, Glasserman and Kou, "A continuity correction for discrete barrier options", 1997).
func (b *Barrier) stretch(vol float64) float64 {
	if b.Monitoring != Daily {
		return 1
	}
	const beta = 0.5825971579390107 // −ζ(½)/√(2π)
	return math.Exp(b.side() * beta * vol * dailyDev)
}

func (b *Barrier) check(model Model) *fault.Error {
	switch {
	case model == Bachelier:
		return fault.New(fault.Unsupported, "barrier", "barriers are priced under black, multiscale and surface, not bachelier")
	case b.Kind == "":
		return fault.Required("barrier/kind")
	case b.Rebate < 0:
		return fault.Invalid("barrier/rebate", "rebate is %v; it must be 0 or more", b.Rebate)
	case model == Surface && b.Level.Set:
		return nil // a shifted smile can reach any level
	}
	return checkPositive("barrier/level", b.Level)
}

// priceBarrier turns r, which holds the option without its barrier, into the option with it.
func (w *worker) priceBarrier(c Flat, o *Option, t *term, r *Result) *fault.Error {
	b := o.Barrier
	if err := b.check(w.Model); err != nil {
		return err
	}
	warnOfUnits("the barrier", b.Level.V, c.F, t, r)
	hit := b.side()*(c.F-b.Level.V) >= 0
	if hit {
		r.warn(fault.WarnBarrierCrossed, "future_price %v is at or beyond the barrier, %v, so the option is taken as knocked", c.F, b.Level.V)
	}
	vol := w.levelVol(c, o, t)
	if err := w.checkGrid(c, vol); err != nil && !hit {
		return err
	}
	switch certain := hit || vol*math.Sqrt(c.T) < leastDev; {
	case certain && hit != b.out():
		return nil // knocked in, or sure to survive: it is the plain option
	case certain:
		w.payRebate(c, b, r)
		return nil
	case w.Model == Black:
		w.priceFlatBarrier(c, o, r)
	case w.Model == Multiscale:
		w.priceExpandedBarrier(c, o, t, r)
	default:
		w.priceLocalBarrier(c, o, t, r)
		return nil // it watches the fixings themselves
	}
	if b.Monitoring == Daily && b.stretchIsRough(c, o.Payoff, vol) {
		r.note(new(fault.Warn(fault.WarnApproximate, "daily monitoring is priced by moving the barrier, which may be off by over 2%% here: "+
			"the barrier is near, or there are few fixings")))
	}
	return nil
}

// stretchIsRough reports whether moving the barrier is a poor way to watch it daily.
func (b *Barrier) stretchIsRough(c Flat, payoff Payoff, vol float64) bool {
	const fewDays = 5
	if math.Abs(b.Level.V/c.F-1) < vol*dailyDev || c.T < fewDays*dailyDev*dailyDev {
		return true
	}
	if black.Intrinsic(c.Right, b.Level.V, c.K) == 0 {
		return false
	}
	// Where the payoff jumps at the barrier, the last fixing adds an error. Against
	// exact fixings it is about half of the move's effect, over the root of their number.
	knockOut := func(level float64) float64 {
		return black.Barrier{Level: level, Up: b.up()}.KnockOut(c.Right, payoff == Digital, c.F, c.K, vol*math.Sqrt(c.T))
	}
	price := knockOut(b.Level.V * b.stretch(vol))
	miss := (price - knockOut(b.Level.V)) / 2 / math.Sqrt(c.T*settlementsPerYear)
	if !b.out() {
		price = c.european(payoff, vol)/c.Discount() - price
	}
	return miss > 0.02*price+c.rounding()
}

// leastDev is the deviation under which the future is taken not to move: a grid or a difference would be all rounding.
const leastDev = 1e-7

// checkGrid refuses an option so wide that a grid would be wrong or would overflow.
func (v *Valuation) checkGrid(c Flat, vol float64) *fault.Error {
	const widest = 5
	if dev := vol * math.Sqrt(c.T); v.Model != Black && !(dev <= widest) {
		return fault.New(fault.Unsupported, "expiry", "the %s model's vol times the root of the time is %.3g; barriers and Americans need it at most %d", v.Model, dev, widest)
	}
	return nil
}

// levelVol returns the model's vol at the money, which sets the scale of grids and bumps.
func (w *worker) levelVol(c Flat, o *Option, t *term) float64 {
	switch {
	case w.Model == Black || c.T == 0:
		return o.Vol.V
	case w.Model == Multiscale:
		return t.expansion.Sigma
	}
	return math.Sqrt(w.Market.Surface.Variance(t.marketT0-t.t0, t.marketT0, t.marketT) / c.T)
}

func (w *worker) payRebate(c Flat, b *Barrier, r *Result) {
	r.Greeks = black.Greeks{Price: b.Rebate}
	if !b.out() {
		r.Greeks = r.Discount(c.T, c.Rate)
	}
	r.Terms, r.SmileDelta.V = multiscale.Terms{Leading: r.Price}, 0
	r.forget(fault.OutsideExpansion)
}

func (w *worker) priceFlatBarrier(c Flat, o *Option, r *Result) {
	b, digital := o.Barrier, o.Payoff == Digital
	price := func(by bump) float64 {
		c, vol := c.bumped(by), o.Vol.V+by.vol
		level, dev := black.Barrier{Level: b.Level.V * b.stretch(vol), Up: b.up()}, vol*math.Sqrt(c.T)
		value := c.Discount() * level.KnockOut(c.Right, digital, c.F, c.K, dev)
		switch {
		case !b.out():
			return c.european(o.Payoff, vol) - value + b.Rebate*c.Discount()*level.NoTouch(c.F, dev)
		case b.Rebate > 0:
			return value + b.Rebate*level.Touch(c.F, dev, c.Rate*c.T)
		}
		return value
	}
	r.Greeks = w.differentiate(c.steps(1e-3, o.Vol.V), price)
	r.Price = max(r.Price, 0)
}
