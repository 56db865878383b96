package black

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"testing"
)

func TestAmericanAgainstQuantLib(t *testing.T) {
	var file struct {
		Cases []struct {
			Type                           string
			Future                         float64 `json:"future_price"`
			Strike, Days, Rate, Vol, Price float64
		}
	}
	data, err := os.ReadFile("testdata/american.json")
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	if err != nil || len(file.Cases) == 0 {
		t.Fatalf("no reference values: %v", err)
	}
	worst := 0.0
	for _, c := range file.Cases {
		a := American{Right: rightNamed[c.Type], F: c.Future, K: c.Strike, T: c.Days / 365, Rate: c.Rate}
		within(t, "price", c, a.Price(c.Vol), c.Price, 1e-6*max(a.F, a.K))
		worst = max(worst, math.Abs(a.Price(c.Vol)-c.Price)/max(a.F, a.K))
	}
	t.Logf("largest error %.2g of max(F, K)", worst)
}

// randomAmerican draws an option of any size with its vol. One in four is close to its boundary.
func randomAmerican(rng *rand.Rand) (a American, vol float64) {
	a = American{Right: randomRight(rng), F: logUniform(rng, 0.004, 4000), T: logUniform(rng, 0.002, 10), Normal: rng.IntN(3) == 0}
	rt, dev := logUniform(rng, 1e-3, 5), logUniform(rng, 1e-4, 10)
	if rng.IntN(5) == 0 {
		rt = logUniform(rng, 1e-12, 100)
	}
	s := dev
	if a.Normal {
		s = 0
	}
	z := 9*rng.Float64() - 3
	if rng.IntN(4) == 0 {
		z = logUniform(rng, 1e-3, 1) - depth(math.Log(min(rt, maxRT)), s)
	}
	a.Rate, a.K = rt/a.T, a.F*math.Exp(float64(a.Right)*z*dev)
	if a.Normal {
		dev *= a.F
		a.F *= float64(randomRight(rng))
		a.K = a.F + float64(a.Right)*z*dev
	}
	return a, dev / math.Sqrt(a.T)
}

func TestAmericanImpliedVolRoundTrips(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 3))
	for range 20000 {
		a, vol := randomAmerican(rng)
		price := a.Price(vol)
		implied := a.ImpliedVol(price)
		if price == Intrinsic(a.Right, a.F, a.K) {
			within(t, "vol without time value", a, implied, 0, 0)
			continue
		}
		within(t, "price", []any{a, vol}, a.Price(implied), price, 1e-9*price)
		rounding := 8 * epsilon * max(price, math.Abs(a.F)*min(price/a.F/a.F*price, 1)) / math.Abs(a.Greeks(vol).Vega)
		within(t, "vol", a, implied, vol, 1e-9*vol+rounding)
	}
}

func TestAmericanRisesWithVolWithinItsBounds(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 5))
	for range 300 {
		a, vol := randomAmerican(rng)
		last := a.Price(0)
		for v := vol / 5; v < vol*20; v *= 1.02 {
			price := a.Price(v)
			if !(price >= last*(1-1e-12) && price >= a.european(v) && price <= a.ceiling()) {
				t.Fatalf("%+v at vol %v: price %v after %v, European %v", a, v, price, last, a.european(v))
			}
			last = price
		}
	}
}

func TestAmericanGreeksMatchDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 7))
	for range 3000 {
		a, vol := randomAmerican(rng)
		g := a.Greeks(vol)
		within(t, "price", a, g.Price, a.Price(vol), 0)
		if _, exercise := a.premium(vol); exercise {
			if want := (Greeks{Price: Intrinsic(a.Right, a.F, a.K), Delta: float64(a.Right)}); g != want {
				t.Errorf("%+v is exercised, but has %+v", a, g)
			}
			continue
		}
		if _, near := a.premium(vol * 0.95); !near {
			checkAmericanGreeks(t, a, vol, g)
		}
	}
}

// checkAmericanGreeks compares each Greek, times its inputs' scales, with a difference of prices.
func checkAmericanGreeks(t *testing.T, a American, vol float64, g Greeks) {
	t.Helper()
	const h = 1e-3
	scale := vol * math.Sqrt(a.T/(1+a.Rate*a.T))
	if !a.Normal {
		scale = a.F * min(scale, 1)
	}
	at := func(f, v, r, time float64) float64 {
		return American{a.Right, a.F + f*h*scale, a.K, a.T * (1 + time*h), a.Rate * (1 + r*h), a.Normal}.Price(vol * (1 + v*h))
	}
	check := func(what string, got, want float64) {
		t.Helper()
		within(t, what, []any{a, vol}, got, want, 5e-4*math.Abs(want)+5e-4*min(g.Price, scale)+1e-8*g.Price)
	}
	check("delta", g.Delta*scale, (at(1, 0, 0, 0)-at(-1, 0, 0, 0))/(2*h))
	check("vega", g.Vega*vol, (at(0, 1, 0, 0)-at(0, -1, 0, 0))/(2*h))
	check("rho", g.Rho*a.Rate, (at(0, 0, 1, 0)-at(0, 0, -1, 0))/(2*h))
	check("theta", g.Theta*a.T, (at(0, 0, 0, -1)-at(0, 0, 0, 1))/(2*h))
	check("gamma", g.Gamma*scale*scale, (at(1, 0, 0, 0)-2*g.Price+at(-1, 0, 0, 0))/(h*h))
	check("volga", g.Volga*vol*vol, (at(0, 1, 0, 0)-2*g.Price+at(0, -1, 0, 0))/(h*h))
	check("vanna", g.Vanna*scale*vol, (at(1, 1, 0, 0)-at(1, -1, 0, 0)-at(-1, 1, 0, 0)+at(-1, -1, 0, 0))/(4*h*h))
}

// Right up to the boundary, the Greeks obey theta + σ²F² gamma/2 = r × price.
func TestAmericanGreeksSolveThePricingEquation(t *testing.T) {
	worst := 0.0
	for _, c := range [][2]float64{{0.002, 0.1}, {0.04, 0.3}, {0.1, 1}, {2, 0.5}} {
		rate, vol := c[0], c[1]
		for gap := 1e-6; gap < 2; gap *= 1.1 {
			a := American{Right: Put, F: math.Exp(vol * (gap - depth(math.Log(rate), vol))), K: 1, T: 1, Rate: rate}
			g := a.Greeks(vol)
			want := 2 * (rate*g.Price - g.Theta) / (vol * vol * a.F * a.F)
			within(t, "gamma", []any{c, gap}, g.Gamma, want, 1e-2*want)
			worst = max(worst, math.Abs(g.Gamma/want-1))
		}
	}
	t.Logf("largest relative error of gamma %.2g", worst)
}

func TestAmericanEdges(t *testing.T) {
	for _, normal := range []bool{false, true} {
		for _, rate := range []float64{0, -0.012, 1e-12} {
			a := American{Put, 90, 100, 0.5, rate, normal}
			within(t, "price", a, a.Price(9), a.european(9), 100*max(rate, 0))
			within(t, "vol", a, a.ImpliedVol(a.Price(9)), 9, 1e-9)
		}
		for _, a := range []American{{Put, 90, 100, 0, 0.05, normal}, {Call, 110, 100, 1, 0.05, normal}} {
			if g := a.Greeks(0); g != (Greeks{Price: 10, Delta: float64(a.Right)}) || a.ImpliedVol(10) != 0 {
				t.Errorf("%+v at zero vol has %+v", a, g)
			}
		}
	}
	a := American{Right: Put, F: 100, K: 100, T: 180.0 / 365, Rate: 0.05}
	if price := a.Price(0.001); !(price > a.european(0.001) && price < a.european(0.001)*math.Exp(a.Rate*a.T)) {
		t.Errorf("price at a tiny vol = %v", price)
	}
	within(t, "vol at the maximum", a, a.ImpliedVol(100), math.Inf(1), 0)
	for _, vol := range []float64{19, 60, 1000} {
		within(t, "huge vol", a, a.ImpliedVol(a.Price(vol)), vol, 1e-8*vol)
	}
	if n := testing.AllocsPerRun(10, func() { sink = a.Greeks(a.ImpliedVol(7)).Vega + NormalImpliedDev(Put, -1, -2, 1) }); n > 0 {
		t.Errorf("%v allocations", n)
	}
}

func TestAmericanExtremesStayInBounds(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 9))
	wide := func() float64 { return logUniform(rng, 1e-20, 1e20) }
	for range 5000 {
		a, vol := American{randomRight(rng), wide(), wide(), wide(), wide(), rng.IntN(2) == 0}, wide()
		if rng.IntN(3) == 0 {
			a.K = a.F
		}
		g := a.Greeks(vol)
		sum := g.Price + g.Delta + g.Gamma + g.Vega + g.Theta + g.Rho + g.Vanna + g.Volga
		if math.IsNaN(sum-sum) || g.Price < Intrinsic(a.Right, a.F, a.K) || g.Price > a.ceiling() || !(a.ImpliedVol(g.Price) >= 0) {
			t.Fatalf("%+v at vol %v has %+v", a, vol, g)
		}
	}
	for _, bad := range []float64{math.NaN(), math.Inf(1), -1} { // meaningless, but no panic
		for _, a := range []American{{Put, bad, 1, 1, 1, false}, {Put, 1, 1, bad, 1, false}, {Put, 1, 1, 1, bad, true}} {
			sink = a.Greeks(1).Price + a.Price(bad) + a.ImpliedVol(bad) + a.ImpliedVol(0.1)
		}
	}
}

// The price leaves the intrinsic value without a jump, and inverts from the first time value on.
func TestAmericanLeavesTheBoundarySmoothly(t *testing.T) {
	rng := rand.New(rand.NewPCG(10, 11))
	for range 100 {
		rate, vol := logUniform(rng, 1e-3, 5), logUniform(rng, 0.01, 3)
		a := American{Right: Put, F: math.Exp(-vol * depth(math.Log(rate), vol)), K: 1, T: 1, Rate: rate}
		last := 1 - a.F
		within(t, "price", a, a.Price(vol*(1+1e-9)), last, 1e-13)
		for excess := 1e-4; excess < 0.1; excess *= 1.5 {
			price := a.Price(vol * (1 + excess))
			if price <= last {
				t.Errorf("%+v at vol %v × (1 + %v): price %v after %v", a, vol, excess, price, last)
			}
			within(t, "vol", []any{a, excess}, a.ImpliedVol(price), vol*(1+excess), 1e-8)
			last = price
		}
	}
}
