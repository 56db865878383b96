package black

import "math"

// Partials is an undiscounted value with its derivatives in f and dev.
type Partials struct {
	Value, DF, DFF, DDev, DFDev, DDevDev float64
}

// Greeks is a price with its sensitivities. Vega, Vanna and Volga are per unit of vol,
// and Rho per unit of rate with f held fixed. Theta is per year, as time passes.
type Greeks struct {
	Price, Delta, Gamma, Vega, Theta, Rho, Vanna, Volga float64
}

// Greeks converts partials taken at dev = vol √t, in the lognormal or the normal model, and
// discounts them at rate. At t = 0 no time value is left to decay, so Theta is rate × Price.
func (p Partials) Greeks(vol, t, rate float64) Greeks {
	g := Greeks{Price: p.Value, Delta: p.DF, Gamma: p.DFF}
	if t > 0 {
		root := math.Sqrt(t)
		g.Vega = p.DDev * root
		g.Theta = -p.DDev * vol / (2 * root)
		g.Vanna = p.DFDev * root
		g.Volga = p.DDevDev * t
	}
	return g.Discount(t, rate)
}

// Discount turns undiscounted Greeks into those of a payment t years away, at a continuous rate.
func (g Greeks) Discount(t, rate float64) Greeks {
	df := math.Exp(-rate * t)
	price := df * g.Price
	return Greeks{
		Price: price,
		Delta: df * g.Delta,
		Gamma: df * g.Gamma,
		Vega:  df * g.Vega,
		Theta: df*g.Theta + rate*price,
		Rho:   -t * price,
		Vanna: df * g.Vanna,
		Volga: df * g.Volga,
	}
}
