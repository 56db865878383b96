package pde_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/futvol/futvol/internal/numeric/expansion"
	"github.com/futvol/futvol/internal/numeric/pde"
	"github.com/futvol/futvol/internal/testkit"
)

// Every option here has a year to run on a future near 1, so a tolerance is a share of the future.
const vol, rate = 0.3, 0.05

// tolerance is the grid's own error at these spacings, before a model takes out that of the European twin.
const tolerance = 2e-5

var futures = []float64{0.9, 1, 1.07, 1.2}

func cdf(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
func pdf(x float64) float64 { return math.Exp(-x*x/2) / math.Sqrt(2*math.Pi) }

func d2(future, strike, dev float64) float64 { return math.Log(future/strike)/dev - dev/2 }

func blackCall(future, strike, dev float64) float64 {
	if dev == 0 {
		return max(future-strike, 0)
	}
	d := d2(future, strike, dev)
	return future*cdf(d+dev) - strike*cdf(d)
}

// downAndOut is a call whose barrier is below its strike, by reflection.
func downAndOut(future, strike, level float64) float64 {
	return blackCall(future, strike, vol) - future/level*blackCall(level*level/future, strike, vol)
}

// mesh returns nodes that run up for a direction of 1 and down for −1, and the index of the one at anchor.
func mesh(anchor, direction float64) ([]float64, int) {
	reach := 6 * vol * direction
	return pde.Mesh{Width: vol, Anchor: math.Log(anchor), From: -reach, To: reach, Spacing: 0.02}.Nodes()
}

func callPayoff(nodes []float64, strike float64) []float64 {
	return pde.Sample(nodes, strike, func(price, dev float64) float64 { return blackCall(price, strike, dev) })
}

// Each source of the corrections accrues evenly, to these totals.
const fast, slow, vega = -0.001, 0.002, -0.03

func problem(nodes []float64, strike float64) pde.Problem {
	p := pde.Problem{Nodes: nodes, Payoff: callPayoff(nodes, strike)}
	for _, at := range pde.Times(1, 200, func(t float64) float64 { return 1 - t }) {
		left := 1 - at
		p.Levels = append(p.Levels, pde.Level{
			Variance: vol * vol * left, Growth: math.Exp(rate * left), Fast: fast * left, Slow: slow * left, Vega: vega * left,
		})
	}
	return p
}

// A European's sources commute with Black's equation, so each correction is its total source today.
func TestEuropeanTermsAgainstClosedForms(t *testing.T) {
	nodes, _ := mesh(1, 1)
	for _, strike := range []float64{0.7, 1, 1.013, 1.5} {
		p := problem(nodes, strike)
		p.Corrected = true
		s, discount := p.Solve(), math.Exp(-rate)
		for _, future := range futures {
			d := d2(future, strike, vol)
			gamma := discount * strike * pdf(d) / vol // D2 P0
			speed := -d / vol * gamma                 // D1 D2 P0
			var got expansion.Terms
			got.Leading, got.Fast, got.Slow = s.At(future)
			what := fmt.Sprintf("strike %v, future %v: ", strike, future)
			testkit.Near(t, what+"leading", got.Leading, discount*blackCall(future, strike, vol), tolerance)
			testkit.Near(t, what+"fast", got.Fast, fast*(gamma+speed), tolerance/10)
			// η̄∂P0/∂η̄ is the variance left times D2 P0, and on average half of the variance is left.
			testkit.Near(t, what+"slow", got.Slow, slow*gamma+vega*vol*vol/2*speed, tolerance/10)
		}
	}
}

func TestKnockOutAgainstReflection(t *testing.T) {
	const strike, level = 1, 0.8
	nodes, barrier := mesh(level, -1)
	for _, rebate := range []float64{0, 0.1} {
		p := problem(nodes[:barrier+1], strike)
		p.Barrier, p.Rebate = true, rebate
		s := p.Solve()
		for _, future := range futures {
			// touch pays 1 at the hit: the Laplace transform of the first passage time, up to expiry.
			x, root := math.Log(level/future), math.Sqrt(0.25+2*rate/(vol*vol))
			touch := math.Exp((root-0.5)*x)*cdf(x/vol+root*vol) + math.Exp((-root-0.5)*x)*cdf(x/vol-root*vol)
			got, _, _ := s.At(future)
			want := math.Exp(-rate)*downAndOut(future, strike, level) + rebate*touch
			testkit.Near(t, fmt.Sprintf("rebate %v, future %v", rebate, future), got, want, tolerance)
		}
	}
}

// tree values an American call by Cox, Ross and Rubinstein's method, with Black's formula for the last step.
func tree(future, strike float64) float64 {
	const steps = 2000
	dev := vol / math.Sqrt(steps)
	up, discount := math.Exp(dev), math.Exp(-rate/steps)
	values := make([]float64, steps)
	for i := steps - 1; i >= 0; i-- {
		price := future * math.Exp(-dev*float64(i))
		for j := range i + 1 {
			if i == steps-1 {
				values[j] = blackCall(price, strike, dev)
			} else {
				values[j] = (values[j+1] + up*values[j]) / (1 + up)
			}
			values[j] = max(discount*values[j], price-strike)
			price *= up * up
		}
	}
	return values[0]
}

func TestAmericanAgainstATree(t *testing.T) {
	const strike = 0.9
	nodes, _ := mesh(1, 1)
	p := problem(nodes, strike)
	for _, price := range nodes {
		p.Exercise = append(p.Exercise, max(price-strike, 0))
	}
	s := p.Solve()
	for _, future := range append([]float64{2}, futures...) {
		got, _, _ := s.At(future)
		testkit.Near(t, fmt.Sprint("future ", future), got, tree(future, strike), tolerance)
	}
}

// local returns a call with a barrier below, whose variance at each price is vol² times factor.
func local(strike, level float64, factor func(price float64) float64) pde.LocalProblem {
	const steps = 100
	nodes, barrier := mesh(level, -1)
	return pde.LocalProblem{
		Nodes: nodes, Barrier: barrier, KnockOut: callPayoff(nodes, strike), European: callPayoff(nodes, strike),
		Steps: slices.Repeat([]pde.Step{{Variance: vol * vol / steps}}, steps),
		Factors: func(_ int, factors []float64) {
			for j, price := range nodes {
				factors[j] = factor(price)
			}
		},
	}
}

// A local vol of 1/F is Bachelier's model, in which the barrier is a plain mirror.
func TestLocalVolAgainstBachelier(t *testing.T) {
	const strike, level, dev = 1, 0.85, vol / 2
	bachelier := func(future float64) float64 {
		z := (future - strike) / dev
		return dev * (z*cdf(z) + pdf(z))
	}
	p := local(strike, level, func(price float64) float64 { return 0.25 / (price * price) })
	p.Continuous = true
	s := p.Solve()
	for _, future := range futures {
		out, european := s.At(future)
		testkit.Near(t, fmt.Sprint("the European at ", future), european, bachelier(future), tolerance)
		testkit.Near(t, fmt.Sprint("the knock-out at ", future), out, bachelier(future)-bachelier(2*level-future), tolerance)
	}
}

// Watched only at expiry, a barrier cuts the payoff off and leaves the rebate.
func TestOneFixingCutsThePayoff(t *testing.T) {
	const strike, level, rebate = 0.7, 0.85, 0.05
	p := local(strike, level, func(float64) float64 { return 1 })
	p.Steps[0].Fixing, p.Steps[0].Rebate = true, rebate
	s := p.Solve()
	for _, future := range futures {
		above := cdf(d2(future, level, vol))
		got, _ := s.At(future)
		want := blackCall(future, level, vol) + (level-strike)*above + rebate*(1-above)
		testkit.Near(t, fmt.Sprint("future ", future), got, want, tolerance)
	}
}

func TestMarchCoversItsRange(t *testing.T) {
	got, anchor := pde.March(0.6, 0, -0.9, func(float64) float64 { return 0.25 })
	if !slices.Equal(got, []float64{0.75, 0.5, 0.25, 0, -0.25, -0.5, -0.75, -1}) || anchor != 3 {
		t.Errorf("got %v, anchored at %d", got, anchor)
	}
}
