package pricer

import (
	"math"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/black"
	surface "github.com/futvol/futvol/internal/numeric/smile"
)

// smile is the surface's smile of one term, in price units. The future plus the shift is lognormal
// at each strike's own vol, so that sum is what the smile moves with, and that vol is what the Greeks hold.
type smile struct {
	surface.Smile
	shift float64 // 0 unless the future may go below zero
	// low and high bound the shifted strikes, over the shifted future, that the quotes speak for.
	low, high float64
}

// newSmile places s on a future that was at this price when it was fitted.
func newSmile(s surface.Smile, future float64) smile {
	low, high := s.Supported()
	return smile{s, s.Shift * future, low, high}
}

// shifted returns c with the shift added to its future and strike.
func (s *smile) shifted(c Flat) Flat {
	c.F, c.K = c.F+s.shift, c.K+s.shift
	return c
}

// supports reports whether the quotes speak for a strike.
func (s *smile) supports(future, strike float64) bool {
	y := (strike + s.shift) / (future + s.shift)
	return s.low <= y && y <= s.high
}

// volUnit is the move of the shifted vol that counts as one unit of vol. At the money it moves
// the price about as one unit of Black vol would, so vegas of shifted and unshifted smiles add up.
func (s *smile) volUnit(future float64) float64 { return future / (future + s.shift) }

func (s *smile) warnOfWing(name string, future, strike float64, r *Result) {
	if !s.supports(future, strike) {
		r.note(new(fault.Warn(fault.WarnExtrapolated, "%s %v is far outside the quoted strikes, so its vol is the fit's own", name, strike)))
	}
}

// SmileQuote returns the premium of a vanilla on a smile whose future has not moved, and its Black vol if it has one.
func SmileQuote(c Flat, fitted surface.Smile) (price float64, vol opt.Float) {
	var r Result
	s := newSmile(fitted, c.F)
	s.price(c, Vanilla, false, &r)
	return r.Price, r.ImpliedVol
}

// reading is what a smile says at one strike.
type reading struct {
	surface.Point
	shifted Flat
	// vol is the Black vol of shifted, and timeValue the undiscounted value of the out-of-the-money option.
	vol, timeValue float64
}

func (s *smile) read(c Flat) reading {
	at := reading{shifted: s.shifted(c)}
	if y := at.shifted.K / at.shifted.F; y > 0 {
		at.Point = s.Shifted(y)
		at.vol, at.timeValue = at.Dev(y)/math.Sqrt(c.T), at.shifted.F*at.Value
	}
	return at
}

// blackVol returns c's own Black vol. There is none for a put that is worth its strike or more.
func (s *smile) blackVol(c Flat, at *reading) opt.Float {
	switch {
	case at.timeValue >= min(c.F, c.K):
		return opt.Float{}
	case s.shift == 0:
		return opt.Of(at.vol)
	}
	return opt.Finite(black.ImpliedDev(OutOfTheMoney(c.F, c.K), c.F, c.K, at.timeValue) / math.Sqrt(c.T))
}

// movingDelta returns the delta of the undiscounted out-of-the-money option when the smile moves with the future.
func (at *reading) movingDelta() float64 {
	c := at.shifted
	return at.Value + float64(OutOfTheMoney(c.F, c.K))*c.K/c.F*at.Probability
}

// heldGreeks returns the Greeks of the vanilla with its shifted vol held.
func (s *smile) heldGreeks(at *reading) black.Greeks {
	c := at.shifted
	if c.K <= 0 { // the outcome is certain, which is what a normal vol of 0 says for any strike
		c.Normal = true
	}
	g := c.Greeks(at.vol)
	if s.shift > 0 {
		unit := s.volUnit(c.F - s.shift)
		g.Vega, g.Vanna, g.Volga = g.Vega*unit, g.Vanna*unit, g.Volga*unit*unit
	}
	return g
}

// price prices a vanilla or a digital.
func (s *smile) price(c Flat, payoff Payoff, greeks bool, r *Result) {
	at := s.read(c)
	vol := s.blackVol(c, &at)
	r.ImpliedVol = opt.Positive(vol.V)
	if s.shift > 0 {
		r.Shift, r.ShiftedVol = s.shift, opt.Positive(at.vol)
	}
	switch {
	case payoff == Digital:
		s.digital(c, &at, greeks, r)
	case c.early():
		s.american(c, &at, vol, greeks, r)
	default:
		if greeks {
			r.Greeks = s.heldGreeks(&at)
			r.SmileDelta = opt.Of(c.Discount() * at.europeanDelta())
		}
		r.Price = c.Discount() * (at.timeValue + black.Intrinsic(c.Right, c.F, c.K))
	}
}

// europeanDelta is movingDelta for the option's own side.
func (at *reading) europeanDelta() float64 {
	c := at.shifted
	if c.Right == OutOfTheMoney(c.F, c.K) {
		return at.movingDelta()
	}
	return at.movingDelta() + float64(c.Right)
}

// american prices early exercise at the strike's Black vol, as the chain's premiums were read.
// As that vol grows without bound the price tends to the undiscounted European's, which stands where there is none.
func (s *smile) american(c Flat, at *reading, vol opt.Float, greeks bool, r *Result) {
	quoted := black.Greeks{Price: at.timeValue + black.Intrinsic(c.Right, c.F, c.K)}
	switch {
	case !vol.Set:
		r.SmileDelta = opt.Float{V: at.europeanDelta(), Set: greeks}
	case greeks:
		quoted = c.Greeks(vol.V)
		r.SmileDelta = opt.Of(quoted.Delta + quoted.Vega*volDrift(c, vol.V, at))
	default:
		quoted.Price = c.Price(vol.V)
	}
	r.Greeks = quoted
	if greeks && (s.shift > 0 || !vol.Set) {
		r.Greeks = s.heldGreeks(at)
		r.Price, r.Rho = quoted.Price, quoted.Rho
	}
}

// volDrift returns the derivative of a strike's Black vol in the future's price.
func volDrift(c Flat, vol float64, at *reading) float64 {
	twin := Flat{Right: OutOfTheMoney(at.shifted.F, at.shifted.K), F: c.F, K: c.K, T: c.T}.Greeks(vol)
	if twin.Vega == 0 {
		return 0 // with no time value, the vol moves no price
	}
	return (at.movingDelta() - twin.Delta) / twin.Vega
}

// digital prices a digital as the limit of a spread of vanillas, so that it carries
// the skew. Its Greeks are that spread's, with each leg's vol held.
func (s *smile) digital(c Flat, at *reading, greeks bool, r *Result) {
	f, k := at.shifted.F, at.shifted.K
	side := OutOfTheMoney(f, k)
	sign := float64(side * c.Right) // −1 in the money, where it is 1 less its opposite
	certain := black.Greeks{Price: (1 - sign) / 2}.Discount(c.T, c.Rate)
	r.Greeks = certain
	if greeks && k > 0 {
		width := 4e-5 * min(f, k) * min(s.Dev, 1) // small against the smile's own width
		leg := c
		leg.Right = side
		for _, offset := range []float64{-width, width} {
			leg.K = c.K + offset
			legAt := s.read(leg)
			g := s.heldGreeks(&legAt)
			r.Add(-sign*float64(side)/(2*offset), &g)
		}
	}
	r.SmileDelta = opt.Float{V: float64(c.Right) * c.Discount() * at.Density * k / (f * f), Set: greeks}
	r.Price = certain.Price + sign*c.Discount()*at.Probability
}
