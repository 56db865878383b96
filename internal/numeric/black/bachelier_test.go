package black

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestPublishedBachelier(t *testing.T) {
	for _, c := range readPublished(t, "bachelier") {
		in := c.Inputs
		right, dev := rightNamed[in.Type], in.NormalVol*math.Sqrt(in.T)
		g := NormalVanilla(right, in.F, in.K, dev).Greeks(in.NormalVol, in.T, in.R)
		got := map[string]float64{
			"price": g.Price, "delta": g.Delta, "gamma": g.Gamma, "dprice_dstrike": -g.Delta,
			"vega_per_unit_normal_vol": g.Vega, "itm_probability": NormalDigital(right, in.F, in.K, dev).Value,
		}[c.Quantity]
		if c.ToleranceKind == "relative" {
			c.Tolerance *= math.Abs(c.Expected)
		}
		within(t, c.Quantity, in, got, c.Expected, c.Tolerance)
	}
}

func TestBachelierDerivativesMatchDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 9))
	for range 500 {
		right, f, dev := randomRight(rng), -1-rng.Float64(), 0.5+rng.Float64()
		k := f + dev*(8*rng.Float64()-4)
		for _, formula := range []func(Right, float64, float64, float64) Partials{NormalVanilla, NormalDigital} {
			p, in := formula(right, f, k, dev), option{right, f, k, dev}
			checkDerivative(t, "DF", in, p.DF, func(x float64) float64 { return formula(right, x, k, dev).Value }, f)
			checkDerivative(t, "DFF", in, p.DFF, func(x float64) float64 { return formula(right, x, k, dev).DF }, f)
			checkDerivative(t, "DDev", in, p.DDev, func(x float64) float64 { return formula(right, f, k, x).Value }, dev)
			checkDerivative(t, "DFDev", in, p.DFDev, func(x float64) float64 { return formula(right, f, k, x).DF }, dev)
			checkDerivative(t, "DDevDev", in, p.DDevDev, func(x float64) float64 { return formula(right, f, k, x).DDev }, dev)
		}
	}
}

func TestBachelierTailAndZeroDev(t *testing.T) {
	// φ(z) − z Φ(−z) from mpmath at 50 digits.
	for z, want := range map[float64]float64{3: 0.0003821543170477236, 10: 7.474560254589328e-25, 20: 1.3700124947295798e-90, 36: 1.1600539333726329e-285} {
		within(t, "call", z, NormalVanilla(Call, -z, 0, 1).Value, want, 1e-15*z*z*want)
	}
	for f, want := range map[float64]Partials{-3: {Value: 1, DF: -1}, -2: {DF: -0.5, DDev: invSqrt2Pi}, 1: {}} {
		if got := NormalVanilla(Put, f, -2, 0); got != want {
			t.Errorf("put on %v = %+v, want %+v", f, got, want)
		}
		within(t, "digital", f, NormalDigital(Put, f, -2, 0).Value, want.Value, 0)
		within(t, "dev", f, NormalImpliedDev(Put, f, -2, want.Value), 0, 0)
	}
}

func TestNormalImpliedDevRoundTrips(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 9))
	for range 20000 {
		right, dev := randomRight(rng), logUniform(rng, 1e-6, 1e6)
		k := float64(right) * dev * min(logUniform(rng, 1e-20, 1e3), 36*rng.Float64())
		within(t, "dev", k, NormalImpliedDev(right, 0, k, NormalVanilla(right, 0, k, dev).Value), dev, 1e-14*dev)
	}
}
