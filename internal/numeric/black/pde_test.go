package black

import (
	"math"
	"math/rand/v2"
	"testing"
)

// putGrid solves the American put's equation with T = 1 by finite differences, sharing nothing
// with the pricer. Points are evenly spaced in z, the deviations from the strike.
type putGrid struct {
	rt, dev, step float64
	normal        bool
	strike, size  int // the strike's index, and the number of points
}

func newPutGrid(rt, dev float64, normal bool) putGrid {
	g := putGrid{rt: rt, dev: dev, normal: normal, size: 8000 + int(2000*min(rt*dev, 12))} // high curvature needs more
	// No boundary lies under the perpetual one.
	below, above := min(1.1/math.Sqrt(2*rt), 7+dev/2), 6.5+dev/2
	if normal {
		below, above = min(below, 7), 6.5
	}
	g.step = (below + above) / float64(g.size)
	g.strike = int(below / g.step)
	return g
}

// future returns the future at point i, for a strike of 1.
func (g putGrid) future(i int) float64 {
	x := (float64(i-g.strike) + 0.5) * g.step * g.dev
	if g.normal {
		return 1 + x
	}
	return math.Exp(x)
}

// solve takes second-order backward steps, each by Brennan and Schwartz's elimination.
func (g putGrid) solve(steps int) []float64 {
	payoff, rhs, pivot := make([]float64, g.size), make([]float64, g.size), make([]float64, g.size)
	for i := range payoff {
		payoff[i] = max(1-g.future(i), 0)
	}
	now, before := append([]float64(nil), payoff...), make([]float64, g.size)
	down, up := 0.5/(g.step*g.step), 0.5/(g.step*g.step)
	if !g.normal { // weights that keep the future a martingale
		tilt := math.Tanh(g.step * g.dev / 2)
		down, up = down*(1+tilt), up*(1-tilt)
	}
	for n := range steps {
		dt, ratio := float64(2*n+1)/float64(steps*steps), 0.0
		if n > 1 {
			ratio = float64(2*n+1) / float64(2*n-1)
		}
		diagonal := (1+2*ratio)/(1+ratio)/dt + down + up + g.rt
		a, b := (1+ratio)/dt, ratio*ratio/(1+ratio)/dt
		for i := g.size - 2; i > 0; i-- {
			pivot[i] = 1 / (diagonal - up*down*pivot[i+1])
			rhs[i] = a*now[i] - b*before[i] + up*pivot[i+1]*rhs[i+1]
		}
		now, before = before, now
		now[0] = payoff[0]
		for i := 1; i < g.size-1; i++ {
			now[i] = max((rhs[i]+down*now[i-1])*pivot[i], payoff[i])
		}
	}
	return now
}

// Each grid is extrapolated in its time step and compared at some 1,000 futures.
func TestAmericanAgainstFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 8))
	cases := [][2]float64{{1e-12, 1e-4}, {1e-12, 10}, {4.5, 1e-4}, {4.5, 10}, {0.05, 10}, {0.14, 1.4}, {50, 0.5}}
	for range 8 {
		cases = append(cases, [2]float64{logUniform(rng, 1e-4, 5), logUniform(rng, 0.02, 10)})
	}
	var worst, worstRelative float64
	for n, c := range append(cases, [][2]float64{{1e-9, 0.3}, {0.002, 1}, {0.08, 1}, {0.6, 0.5}, {4.5, 1}}...) {
		g := newPutGrid(c[0], c[1], n >= len(cases))
		coarse, fine := g.solve(300), g.solve(600)
		for i := 1; i < g.size; i += 7 {
			f, want := g.future(i), (4*fine[i]-coarse[i])/3
			a := American{Put, f, 1, 1, g.rt, g.normal}
			if i%2 == 0 {
				a.Right, a.F, a.K = Call, 1, f
			}
			got, scale := a.Price(g.dev), max(f, 1)
			within(t, "price", []any{a, g.dev}, got, want, 1e-6*scale)
			worst = max(worst, math.Abs(got-want)/scale)
			if z := float64(i-g.strike) * g.step; z > 0 && z < 4 && g.rt < 5 {
				within(t, "small price", []any{a, g.dev}, got, want, 2e-4*want)
				worstRelative = max(worstRelative, math.Abs(got/want-1))
			}
		}
	}
	t.Logf("largest error %.2g of max(F, K); %.2g of the price out of the money", worst, worstRelative)
}
