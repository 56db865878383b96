package pricer

import (
	"math"

	"futvol/internal/black"
	"futvol/internal/opt"
	"futvol/internal/surface"
)

// onSmile returns the flat-vol terms and the vol at which c's European twin has the smile's value.
// Where no Black vol does, as for a negative strike, or if c is Normal, they are Bachelier's.
func onSmile(c Flat, p surface.Point) (Flat, float64) {
	side, value := OutOfTheMoney(c.F, c.K), c.F*p.Value
	if !c.Normal && value < min(c.F, c.K) {
		if dev := black.ImpliedDev(side, c.F, c.K, value); finite(dev) {
			return c, dev / math.Sqrt(c.T)
		}
	}
	if c.Normal = true; c.early() {
		c.Rate = 0 // as its Black vol grows without bound, an American tends to the undiscounted European
	}
	return c, black.NormalImpliedDev(side, c.F, c.K, value) / math.Sqrt(c.T)
}

// SmileQuote returns the premium of a vanilla on a smile, and its Black vol if it has one.
func SmileQuote(c Flat, smile surface.Smile) (price float64, vol opt.Float) {
	var r Result
	priceSmile(c, Vanilla, smile, false, &r)
	return r.Price, r.ImpliedVol
}

// priceSmile prices a vanilla or a digital from the smile of its expiry, which moves with the future.
func priceSmile(c Flat, payoff Payoff, smile surface.Smile, greeks bool, r *Result) {
	p := smile.At(c.K / c.F)
	flat, vol := onSmile(c, p)
	if !flat.Normal {
		r.ImpliedVol = opt.Positive(vol)
	}
	switch {
	case payoff == Digital:
		priceSmileDigital(flat, smile, p, greeks, r)
		return
	case greeks:
		r.Greeks = flat.Greeks(vol)
		r.SmileDelta = opt.Of(smileDelta(flat, vol, p, &r.Greeks))
	case flat.early():
		r.Price = flat.Price(vol)
	}
	if !flat.early() {
		r.Price = flat.Discount() * (c.F*p.Value + black.Intrinsic(c.Right, c.F, c.K))
	}
}

// movingDelta returns the delta of the undiscounted out-of-the-money option when the smile keeps its shape in K/F.
func movingDelta(c Flat, p surface.Point) float64 {
	return p.Value + float64(OutOfTheMoney(c.F, c.K))*c.K/c.F*p.Probability
}

// volDrift returns the derivative of the vol at a strike in the future's price.
func volDrift(c Flat, vol float64, p surface.Point) float64 {
	twin := Flat{Right: OutOfTheMoney(c.F, c.K), F: c.F, K: c.K, T: c.T, Normal: c.Normal}.Greeks(vol)
	return opt.Finite((movingDelta(c, p) - twin.Delta) / twin.Vega).V
}

// smileDelta returns the derivative of a vanilla's price when the smile moves with the future.
func smileDelta(c Flat, vol float64, p surface.Point, g *black.Greeks) float64 {
	if c.early() {
		return g.Delta + g.Vega*volDrift(c, vol, p)
	}
	delta := movingDelta(c, p)
	if c.Right != OutOfTheMoney(c.F, c.K) {
		delta += float64(c.Right)
	}
	return c.Discount() * delta
}

// priceSmileDigital prices a digital as the limit of a spread of vanillas, so that it carries
// the skew. Its Greeks are that spread's, with each leg's vol held.
func priceSmileDigital(c Flat, smile surface.Smile, p surface.Point, greeks bool, r *Result) {
	side := OutOfTheMoney(c.F, c.K)
	sign := float64(side * c.Right) // −1 in the money, where it is 1 less its opposite
	certain := black.Greeks{Price: (1 - sign) / 2}.Discount(c.T, c.Rate)
	if greeks {
		r.Greeks = certain
		width := 1e-4 * c.F * smile.At(1).Value // small against the smile's own width
		leg := c
		leg.Right = side
		// Both legs must hold the same kind of vol. The lower one loses its Black vol first.
		for _, offset := range []float64{-width, width} {
			leg.K = c.K + offset
			var vol float64
			leg, vol = onSmile(leg, smile.At(leg.K/c.F))
			g := leg.Greeks(vol)
			r.Add(-sign*float64(side)/(2*offset), &g)
		}
		r.SmileDelta = opt.Of(float64(c.Right) * c.Discount() * p.Density * c.K / (c.F * c.F))
	}
	r.Price = certain.Price + sign*c.Discount()*p.Probability
}
