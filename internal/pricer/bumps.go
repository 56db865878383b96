package pricer

import (
	"math"

	"github.com/futvol/futvol/internal/numeric/black"
	multiscale "github.com/futvol/futvol/internal/numeric/expansion"
)

// bump is a change of the market: to the future's price, to the vol, to the time that has passed, and to the rate.
type bump struct{ future, vol, time, rate float64 }

// differentiate returns the Greeks of a smooth price, which is base at no bump, by central differences
// with these steps. A step of 0 leaves its Greeks at 0.
func differentiate(base float64, step bump, price func(bump) float64) black.Greeks {
	g := black.Greeks{Price: base}
	both := func(size float64, up, down bump) (first, second float64) {
		if size == 0 {
			return 0, 0
		}
		above, below := price(up), price(down)
		return (above - below) / (2 * size), (above - 2*base + below) / size / size
	}
	g.Delta, g.Gamma = both(step.future, bump{future: step.future}, bump{future: -step.future})
	g.Vega, g.Volga = both(step.vol, bump{vol: step.vol}, bump{vol: -step.vol})
	g.Theta, _ = both(step.time, bump{time: step.time}, bump{time: -step.time})
	g.Rho, _ = both(step.rate, bump{rate: step.rate}, bump{rate: -step.rate})
	if step.future != 0 && step.vol != 0 {
		// Along the diagonal the second difference holds gamma, volga and twice the vanna.
		_, diagonal := both(1, bump{future: step.future, vol: step.vol}, bump{future: -step.future, vol: -step.vol})
		g.Vanna = (diagonal - g.Gamma*step.future*step.future - g.Volga*step.vol*step.vol) / (2 * step.future * step.vol)
	}
	return g
}

// predict returns the price after the bump that the Greeks imply, so that differentiate gives them back.
func (b bump) predict(g *black.Greeks) float64 {
	return g.Price + b.future*(g.Delta+b.future*g.Gamma/2+b.vol*g.Vanna) + b.vol*(g.Vega+b.vol*g.Volga/2) +
		b.time*g.Theta + b.rate*g.Rho
}

// bumped returns c after a bump; the vol is the caller's to move.
func (c Flat) bumped(b bump) Flat {
	c.F, c.T, c.Rate = c.F+b.future, c.T-b.time, c.Rate+b.rate
	return c
}

// steps returns bumps that are that share of the scales on which c's price varies at vol.
func (c Flat) steps(share, vol float64) bump {
	return bump{future: share * c.F * min(vol*math.Sqrt(c.T), 1), vol: share * vol, time: share * c.T, rate: share / max(c.T, 1)}
}

// withoutFuture drops the one bump that needs no new solution.
func (b bump) withoutFuture() bump { b.future = 0; return b }

// differentiate prices, and takes the Greeks only if they are wanted.
func (v *Valuation) differentiate(step bump, price func(bump) float64) black.Greeks {
	if !v.Greeks {
		step = bump{}
	}
	return differentiate(price(bump{}), step, price)
}

// setTerms sets r's terms, and the Greeks of their sum.
func (v *Valuation) setTerms(step bump, terms func(bump) multiscale.Terms, r *Result) {
	r.Terms = terms(bump{})
	if v.Greeks {
		r.Greeks = differentiate(r.Terms.Sum(), step, func(by bump) float64 { return terms(by).Sum() })
	}
}
