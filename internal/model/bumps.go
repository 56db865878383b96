package model

import (
	"math"

	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/numeric/expansion"
)

// Bump is a change of the market: to the future's price, to the vol, to the time that has passed, and to the rate.
type Bump struct{ Future, Vol, Time, Rate float64 }

// Differentiate returns the Greeks of a smooth price, which is base at no bump, by central differences
// with these steps. A step of 0 leaves its Greeks at 0, and so does an input that wants none.
func (in *Input) Differentiate(base float64, step Bump, price func(Bump) float64) black.Greeks {
	g := black.Greeks{Price: base}
	if !in.WantGreeks {
		return g
	}
	both := func(size float64, up, down Bump) (first, second float64) {
		if size == 0 {
			return 0, 0
		}
		above, below := price(up), price(down)
		return (above - below) / (2 * size), (above - 2*base + below) / size / size
	}
	g.Delta, g.Gamma = both(step.Future, Bump{Future: step.Future}, Bump{Future: -step.Future})
	g.Vega, g.Volga = both(step.Vol, Bump{Vol: step.Vol}, Bump{Vol: -step.Vol})
	g.Theta, _ = both(step.Time, Bump{Time: step.Time}, Bump{Time: -step.Time})
	g.Rho, _ = both(step.Rate, Bump{Rate: step.Rate}, Bump{Rate: -step.Rate})
	if step.Future != 0 && step.Vol != 0 {
		// Along the diagonal the second difference holds gamma, volga and twice the vanna.
		_, diagonal := both(1, Bump{Future: step.Future, Vol: step.Vol}, Bump{Future: -step.Future, Vol: -step.Vol})
		g.Vanna = (diagonal - g.Gamma*step.Future*step.Future - g.Volga*step.Vol*step.Vol) /
			(2 * step.Future * step.Vol)
	}
	return g
}

// DifferentiateTerms returns the terms at no bump, and the Greeks of their sum.
func (in *Input) DifferentiateTerms(step Bump, terms func(Bump) expansion.Terms) Figures {
	base := terms(Bump{})
	return Figures{Terms: base, Greeks: in.Differentiate(base.Sum(), step, func(by Bump) float64 {
		return terms(by).Sum()
	})}
}

// Predict returns the price after the bump that the Greeks imply, so that Differentiate gives them back.
func (b Bump) Predict(g *black.Greeks) float64 {
	return g.Price + b.Future*(g.Delta+b.Future*g.Gamma/2+b.Vol*g.Vanna) + b.Vol*(g.Vega+b.Vol*g.Volga/2) +
		b.Time*g.Theta + b.Rate*g.Rho
}

// Bumped returns c after a bump; the vol is the caller's to move.
func (c Vanilla) Bumped(b Bump) Vanilla {
	c.F, c.T, c.Rate = c.F+b.Future, c.T-b.Time, c.Rate+b.Rate
	return c
}

// Steps returns bumps that are that share of the scales on which c's price varies at vol.
func (c Vanilla) Steps(share, vol float64) Bump {
	return Bump{Future: share * c.F * min(vol*math.Sqrt(c.T), 1), Vol: share * vol,
		Time: share * c.T, Rate: share / max(c.T, 1)}
}
