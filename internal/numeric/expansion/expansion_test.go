package expansion

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/numeric/decay"
)

func logUniform(rng *rand.Rand, lo, hi float64) float64 {
	return math.Exp(math.Log(lo) + rng.Float64()*(math.Log(hi)-math.Log(lo)))
}

type option struct {
	p            Params
	right        black.Right
	f, k, t0, t1 float64
}

// ordinaryOptions lie within a few deviations of the money.
func ordinaryOptions() []option {
	rng := rand.New(rand.NewPCG(1, 2))
	options := make([]option, 200)
	for i := range options {
		o := option{right: black.Right(2*(i%2) - 1), f: logUniform(rng, 1, 2000), t0: logUniform(rng, 0.02, 5)}
		o.p = Params{logUniform(rng, 0.01, 4), logUniform(rng, 0.15, 1), 0.002 * rng.NormFloat64(), 0.02 * rng.NormFloat64()}
		if i%10 == 0 {
			o.p.Kappa = 0
		}
		o.t1 = o.t0 + 0.5*rng.Float64()
		o.k = o.f * math.Exp(1.5*rng.NormFloat64()*o.p.At(o.t0, o.t1).Sigma*math.Sqrt(o.t0))
		options[i] = o
	}
	return options
}

// checkDerivative compares got with a fourth-order central difference of fn at 0.
func checkDerivative(t *testing.T, what string, got float64, fn func(float64) float64, h float64) {
	t.Helper()
	want := (8*(fn(h)-fn(-h)) - (fn(2*h) - fn(-2*h))) / (12 * h)
	within(t, what, got, want, 1e-7*math.Abs(want)+1e-12*math.Abs(fn(0))/h)
}

// withSigma moves σ̄ and holds the coefficients of D2 and D1D2.
func withSigma(e Expansion, sigma float64) *Expansion {
	r := e.Sigma / sigma
	e.Sigma, e.dev, e.invDev = sigma, e.dev/r, e.invDev*r
	for _, o := range []*operator{&e.fast, &e.slow} {
		o.d2, o.d1d2 = o.d2*r, o.d1d2*r*r
	}
	return &e
}

func TestGreeksMatchDifferences(t *testing.T) {
	for name, value := range payoffs {
		for _, o := range ordinaryOptions() {
			at := func(df, dvol, dt float64) black.Greeks {
				e := o.p.At(o.t0-dt, o.t1-dt)
				return value(withSigma(e, e.Sigma+dvol), o.right, o.f+df, o.k).Greeks
			}
			g, e := at(0, 0, 0), o.p.At(o.t0, o.t1)
			hf, hvol, ht := 1e-3*o.f*e.dev, 1e-3*e.Sigma, 1e-3*o.t0
			for _, c := range []struct {
				greek  string
				got, h float64
				fn     func(float64) float64
			}{
				{"delta", g.Delta, hf, func(x float64) float64 { return at(x, 0, 0).Price }},
				{"gamma", g.Gamma, hf, func(x float64) float64 { return at(x, 0, 0).Delta }},
				{"vega", g.Vega, hvol, func(x float64) float64 { return at(0, x, 0).Price }},
				{"vanna", g.Vanna, hvol, func(x float64) float64 { return at(0, x, 0).Delta }},
				{"volga", g.Volga, hvol, func(x float64) float64 { return at(0, x, 0).Vega }},
				{"theta", g.Theta, ht, func(x float64) float64 { return at(0, 0, x).Price }},
			} {
				checkDerivative(t, fmt.Sprint(name, " ", c.greek, " of ", o), c.got, c.fn, c.h)
			}
		}
	}
}

func TestParityDigitalsAndDensity(t *testing.T) {
	negative := 0
	for _, o := range ordinaryOptions() {
		e, what := o.p.At(o.t0, o.t1), fmt.Sprint(o)
		call, put := e.Vanilla(black.Call, o.f, o.k), e.Vanilla(black.Put, o.f, o.k)
		within(t, "call − put of "+what, call.Terms.Sum()-put.Terms.Sum(), o.f-o.k, 1e-14*(o.f+o.k))
		above, below := e.Digital(black.Call, o.f, o.k), e.Digital(black.Put, o.f, o.k)
		within(t, "both digitals of "+what, above.Terms.Sum()+below.Terms.Sum(), 1, 1e-13)

		h := 1e-3 * o.k * e.dev
		putAt := func(dk float64) float64 { return e.Vanilla(black.Put, o.f, o.k+dk).Terms.Sum() }
		checkDerivative(t, "digital put of "+what, below.Terms.Sum(), putAt, h)
		// A put's slope lies between 0 and 1 in the strike, and between −1 and 0 in the future.
		chance, delta := below.Terms.Sum(), put.Greeks.Delta
		wrongSlope := o.k < o.f && (chance < 0 || delta > 0) || o.k > o.f && (chance > 1 || delta < -1)
		want := putAt(h)+putAt(-h) < 2*putAt(0) || wrongSlope
		if call.Arbitrage != want || below.Arbitrage != want {
			t.Errorf("%s: Arbitrage is %t and %t, want %t", what, call.Arbitrage, below.Arbitrage, want)
		}
		if want {
			negative++
		}
	}
	if negative == 0 {
		t.Error("no option had a negative density")
	}
}

func TestZeroKappaIsTheLimit(t *testing.T) {
	zero, near := table1, table1
	zero.Kappa, near.Kappa = 0, 1e-16
	e, limit := zero.At(1, 1.25), near.At(1, 1.25)
	within(t, "σ̄", e.Sigma, zero.EtaBar, 0)
	for name, value := range payoffs {
		got, want := value(&e, black.Put, 100, 90), value(&limit, black.Put, 100, 90)
		want.Terms.Slow = 0
		sameTerms(t, name, got.Terms, want.Terms, 1)
	}
	h0 := 70 * math.Exp(square(zero.EtaBar)*2/2)
	sameTerms(t, "future", zero.Future(70, 80, 0, 0, 2), Terms{Leading: h0, Fast: h0 * zero.V3 * 2}, 1)
}

func TestLambdaIsAMean(t *testing.T) {
	for _, c := range []float64{0, 1e-9, 0.3, 0.7, 5} {
		want := quad.Fixed(func(s float64) float64 { return math.Exp(-c * (1.25 - s)) }, 0, 1, 30, nil, 0)
		within(t, fmt.Sprint("λ at c = ", c), decay.Mean(c, 1, 1.25), want, 1e-14)
		within(t, fmt.Sprint("λ at t0 = 0, c = ", c), decay.Mean(c, 0, 2), math.Exp(-2*c), 0)
	}
	within(t, "λ(0)", decay.Mean(0, 1, 2), 1, 0)
}

func TestExtremesHaveNoNaN(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	draw := func(lo, hi float64) float64 {
		if rng.IntN(3) == 0 {
			return logUniform(rng, lo, hi)
		}
		return logUniform(rng, 0.01, 10)
	}
	for range 100_000 {
		p := Params{draw(1e-300, 1e3), draw(1e-200, 1e3), rng.NormFloat64() * float64(rng.IntN(2)), rng.NormFloat64() * float64(rng.IntN(2))}
		t0, f := draw(1e-320, 1e3), draw(1e-300, 1e300)
		k, t1 := []float64{f, draw(1e-300, 1e300)}[rng.IntN(2)], t0+draw(1e-300, 1e3)
		e := p.At(t0, t1)
		for name, value := range payoffs {
			v := value(&e, black.Call, f, k)
			g := v.Greeks
			for _, x := range []float64{v.Vol, g.Price, g.Delta, g.Gamma, g.Vega, g.Theta, g.Vanna, g.Volga} {
				if e.Sigma > 0 && math.IsNaN(x) {
					t.Fatalf("%s of %+v, t0 %g, t %g, f %g, k %g = %+v", name, p, t0, t1, f, k, v)
				}
			}
		}
	}
}

func TestSeasonsAndSpot(t *testing.T) {
	plain := table1.Future(70*math.Exp(-0.1), 80, 0, 0, 2).Sum()
	future := table1.Future(70, 80, 0.1, -0.2, 2).Sum()
	within(t, "seasonal future", future, plain*math.Exp(-0.2), 1e-12)
	within(t, "expiring future", table1.Future(70, 80, 0.1, 0.1, 0).Sum(), 70, 1e-12)

	for _, kappa := range []float64{0, 1e-7, 0.3, 6, 9} {
		p := Params{kappa, 0.4, -0.004, 0.01}
		spot, ok := p.Spot(p.Future(70, 80, 0.1, -0.2, 2).Sum(), 80, 0.1, -0.2, 2)
		if !ok {
			t.Errorf("no spot at κ = %g", kappa)
		}
		within(t, fmt.Sprint("spot at κ = ", kappa), spot, 70, 70e-6)
	}
	for why, p := range map[string]Params{
		"the spot is forgotten":  {Kappa: 12, EtaBar: 0.3},
		"the factor is negative": {Kappa: 0.1, EtaBar: 0.3, V3: -2},
		"the spot overflows":     {Kappa: 6, EtaBar: 0.3},
	} {
		if spot, ok := p.Spot(90, 80, 0, 0, 2); ok {
			t.Errorf("spot = %g although %s", spot, why)
		}
	}
}

func TestKernelsDoNotAllocate(t *testing.T) {
	allocs := testing.AllocsPerRun(10, func() {
		e := table1.At(1, 1.1)
		e.Vanilla(black.Call, 100, 105)
		e.Digital(black.Put, 100, 105)
		table1.Spot(table1.Future(70, 80, 0, 0, 1).Sum(), 80, 0, 0, 1)
	})
	within(t, "allocations", allocs, 0, 0)
}
