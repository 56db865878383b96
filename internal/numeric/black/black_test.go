package black

import (
	"math"
	"math/rand/v2"
	"testing"
)

type option struct {
	right     Right
	f, k, dev float64
}

var formulas = map[string]func(Right, float64, float64, float64) Partials{"vanilla": Vanilla, "digital": Digital}

func logUniform(rng *rand.Rand, lo, hi float64) float64 {
	return math.Exp(math.Log(lo) + rng.Float64()*(math.Log(hi)-math.Log(lo)))
}

func randomRight(rng *rand.Rand) Right { return Right(2*rng.IntN(2) - 1) }

// checkDerivative compares a derivative of fn at x with a fourth-order central difference.
func checkDerivative(t *testing.T, what string, input any, got float64, fn func(float64) float64, x float64) {
	t.Helper()
	h := 1e-4 * x
	want := (8*(fn(x+h)-fn(x-h)) - (fn(x+2*h) - fn(x-2*h))) / (12 * h)
	within(t, what, input, got, want, 1e-8*math.Abs(want)+1e-13*math.Abs(fn(x)/h))
}

func TestDerivativesMatchDifferences(t *testing.T) {
	for name, formula := range formulas {
		for _, q := range marketQuotes(300) {
			dev := q.vol * math.Sqrt(q.t)
			p := formula(q.right, q.f, q.k, dev)
			g := p.Greeks(q.vol, q.t, q.rate)
			byF := func(x float64) Partials { return formula(q.right, x, q.k, dev) }
			byDev := func(x float64) Partials { return formula(q.right, q.f, q.k, x) }
			at := func(f, vol, years, rate float64) Greeks {
				return formula(q.right, f, q.k, vol*math.Sqrt(years)).Greeks(vol, years, rate)
			}
			for _, c := range []struct {
				what   string
				got, x float64
				fn     func(float64) float64
			}{
				{"DF", p.DF, q.f, func(x float64) float64 { return byF(x).Value }},
				{"DFF", p.DFF, q.f, func(x float64) float64 { return byF(x).DF }},
				{"DDev", p.DDev, dev, func(x float64) float64 { return byDev(x).Value }},
				{"DFDev", p.DFDev, dev, func(x float64) float64 { return byDev(x).DF }},
				{"DDevDev", p.DDevDev, dev, func(x float64) float64 { return byDev(x).DDev }},
				{"Delta", g.Delta, q.f, func(x float64) float64 { return at(x, q.vol, q.t, q.rate).Price }},
				{"Gamma", g.Gamma, q.f, func(x float64) float64 { return at(x, q.vol, q.t, q.rate).Delta }},
				{"Vega", g.Vega, q.vol, func(x float64) float64 { return at(q.f, x, q.t, q.rate).Price }},
				{"Vanna", g.Vanna, q.vol, func(x float64) float64 { return at(q.f, x, q.t, q.rate).Delta }},
				{"Volga", g.Volga, q.vol, func(x float64) float64 { return at(q.f, x, q.t, q.rate).Vega }},
				{"Theta", g.Theta, q.t, func(x float64) float64 { return -at(q.f, q.vol, x, q.rate).Price }},
				{"Rho", g.Rho, q.rate, func(x float64) float64 { return at(q.f, q.vol, q.t, x).Price }},
			} {
				checkDerivative(t, name+" "+c.what, q, c.got, c.fn, c.x)
			}
		}
	}
}

func TestParityAndDigitalAsStrikeDerivative(t *testing.T) {
	for _, q := range marketQuotes(300) {
		f, k, dev := q.f, q.k, q.vol*math.Sqrt(q.t)
		within(t, "call − put", q, Price(Call, f, k, dev)-Price(Put, f, k, dev), f-k, epsilon*max(f, k))
		below := Digital(Put, f, k, dev).Value
		within(t, "both digitals", q, Digital(Call, f, k, dev).Value+below, 1, epsilon)
		checkDerivative(t, "digital put", q, below, func(x float64) float64 { return Price(Put, f, x, dev) }, k)
	}
}

func TestZeroDev(t *testing.T) {
	for _, c := range []struct {
		option
		vanilla Partials
		digital float64
	}{
		{option{Call, 70, 60, 0}, Partials{Value: 10, DF: 1}, 1},
		{option{Call, 60, 70, 0}, Partials{}, 0},
		{option{Put, 60, 70, 0}, Partials{Value: 10, DF: -1}, 1},
		{option{Put, 70, 60, 0}, Partials{}, 0},
		{option{Call, 2, 2, 0}, Partials{DF: 0.5, DDev: 0.7978845608028654, DFDev: 0.19947114020071635}, 0},
		{option{Put, 2, 2, 0}, Partials{DF: -0.5, DDev: 0.7978845608028654, DFDev: 0.19947114020071635}, 0},
	} {
		p := Vanilla(c.right, c.f, c.k, 0)
		if p != c.vanilla || Price(c.right, c.f, c.k, 0) != p.Value {
			t.Errorf("Vanilla of %v = %+v, want %+v", c.option, p, c.vanilla)
		}
		if got := Digital(c.right, c.f, c.k, 0); got != (Partials{Value: c.digital}) {
			t.Errorf("Digital of %v = %+v, want the value %v alone", c.option, got, c.digital)
		}
		want := Greeks{Price: p.Value, Delta: p.DF, Theta: 0.05 * p.Value}
		if got := p.Greeks(0.3, 0, 0.05); got != want {
			t.Errorf("Greeks of %v at expiry = %+v, want %+v", c.option, got, want)
		}
	}
}

func TestNormalAtZeroAndInfinity(t *testing.T) {
	for x, want := range map[float64]float64{math.Inf(-1): 0, -1e200: 0, 0: 0.5, 1e200: 1, math.Inf(1): 1} {
		within(t, "CDF", x, normalCDF(x), want, 0)
	}
	if !math.IsNaN(normalCDF(math.NaN())) {
		t.Error("CDF hides a NaN")
	}
}

// extremeOption draws from the whole range of floats, and often near the money.
func extremeOption(rng *rand.Rand) option {
	draw := func() float64 {
		edges := []float64{tiniest, 1e-310, 1, math.MaxFloat64}
		if i := rng.IntN(20); i < len(edges) {
			return edges[i]
		}
		return logUniform(rng, 1e-300, 1e300)
	}
	o := option{randomRight(rng), draw(), draw(), draw()}
	if rng.IntN(2) == 0 {
		o.dev = logUniform(rng, 1e-18, 100)
	}
	if k := o.f * math.Exp(o.dev*20*rng.NormFloat64()); rng.IntN(2) == 0 && k > 0 && k <= math.MaxFloat64 {
		o.k = k
	}
	return o
}

func TestExtremeInputsStayInBounds(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 76))
	for range 200_000 {
		o := extremeOption(rng)
		price := Price(o.right, o.f, o.k, o.dev)
		vanilla, digital := Vanilla(o.right, o.f, o.k, o.dev), Digital(o.right, o.f, o.k, o.dev)
		ok := price >= Intrinsic(o.right, o.f, o.k) && price <= maximum(o.right, o.f, o.k) &&
			math.Float64bits(price) == math.Float64bits(vanilla.Value) &&
			digital.Value >= 0 && digital.Value <= 1 && math.Abs(vanilla.DF) <= 1
		for _, p := range []Partials{vanilla, digital} {
			for _, x := range []float64{p.DF, p.DFF, p.DDev, p.DFDev, p.DDevDev} {
				ok = ok && !math.IsNaN(x)
			}
		}
		if dev := ImpliedDev(o.right, o.f, o.k, price); !ok || dev < 0 || math.IsNaN(dev) {
			t.Fatalf("%+v: price %v, implied dev %v, vanilla %+v, digital %+v", o, price, dev, vanilla, digital)
		}
	}
}

func TestInvalidInputsDoNotPanic(t *testing.T) {
	values := []float64{math.NaN(), math.Inf(-1), -37.63, -1e-3, 0, 0.3, 70, math.Inf(1)}
	for _, f := range values {
		for _, k := range values {
			for _, x := range values {
				sum := Vanilla(Call, f, k, x).Value + Digital(Put, f, k, x).Value + ImpliedDev(Put, f, k, x)
				if f == 70 && k == 70 && math.IsNaN(x) && !math.IsNaN(sum) {
					t.Errorf("a NaN input gave %v", sum)
				}
			}
		}
	}
}

func TestInputsThatBrokeOtherPricers(t *testing.T) {
	within(t, "price", "half a day at vol 1e-5", Price(Call, 111.205, 111, 1e-5*math.Sqrt(0.5/365)), 0.205, 1e-14)
	for _, q := range []quote{
		{right: Call, f: 0.004, k: 0.005, vol: 0.3, t: 1, rate: 0.05},
		{right: Put, f: 70, k: 70, vol: 0.3, t: 5.5 / 24 / 365, rate: 0.05},
		{right: Call, f: 70, k: 60, vol: 35, t: 1, rate: 4.5},
	} {
		g := Vanilla(q.right, q.f, q.k, q.vol*math.Sqrt(q.t)).Greeks(q.vol, q.t, q.rate)
		if sum := g.Delta + g.Gamma + g.Vega + g.Theta + g.Vanna + g.Volga; math.IsNaN(sum) || math.IsInf(sum, 0) || g.Price <= 0 {
			t.Errorf("Greeks of %+v = %+v, want them finite", q, g)
		}
		within(t, "rho", q, g.Rho, -q.t*g.Price, 0)
	}
}

func TestRightString(t *testing.T) {
	if Call.String() != "call" || Put.String() != "put" {
		t.Errorf("rights print as %v and %v", Call, Put)
	}
}

func TestNothingAllocates(t *testing.T) {
	allocations := testing.AllocsPerRun(10, func() {
		sink = Vanilla(Call, 70, 75, 0.3).Greeks(0.3, 1, 0.04).Price + Digital(Put, 70, 75, 0.3).Value +
			ImpliedDev(Call, 70, 75, 5) + ImpliedDev(Call, 70, 75, 69) + ImpliedDev(Call, 70, 75, 1e-99)
	})
	within(t, "allocations", "the formulas", allocations, 0, 0)
}

func normalCDF(x float64) float64 { return CDFFromPDF(x, PDF(x)) }
