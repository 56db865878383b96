package black

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestImpliedDevOfInputsThatBrokeOtherSolvers(t *testing.T) {
	for _, c := range []struct {
		name              string
		right             Right
		f, k, price, want float64
	}{
		{"below intrinsic", Call, 4150, 2600, 1530 * math.Exp(0.01*0.53), 0},
		{"intrinsic but for rounding", Call, 79.98, 60, 19.98, 0},
		{"worthless", Put, 70, 60, 0, 0},
		{"above the maximum", Call, 70, 60, 71, math.Inf(1)},
		{"at the maximum", Put, 70, 60, 60, math.Inf(1)},
		{"far wing", Call, 100, 150, 9.01002030921698e-25, 0.04},
	} {
		within(t, "dev", c.name, ImpliedDev(c.right, c.f, c.k, c.price), c.want, 4e-15)
	}
	dev := ImpliedDev(Put, 11.57, 2.5, 2.41)
	within(t, "vol", "a put near its maximum", dev/math.Sqrt(23.0/365), 19, 1)
	within(t, "price", "a put near its maximum", Price(Put, 11.57, 2.5, dev), 2.41, 1e-14)
}

func TestImpliedDevInvertsPrice(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 76))
	for range 300_000 {
		o := option{right: randomRight(rng), f: logUniform(rng, 1e-3, 1e4), dev: logUniform(rng, 1e-8, 30)}
		if rng.IntN(2) == 0 {
			o.dev = 4 * rng.Float64() // where the solvers hand over to each other
		}
		h := min(o.dev*logUniform(rng, 0.01, 40), 690)
		o.k = o.f * math.Exp(h*float64(randomRight(rng)))
		p := Vanilla(o.right, o.f, o.k, o.dev)
		// Rounding the price blurs dev by this much. A wide blur is no longer linear.
		if blur := 2 * (epsilon*p.Value + tiniest) / p.DDev; blur < 1e-6*o.dev {
			within(t, "dev", o, ImpliedDev(o.right, o.f, o.k, p.Value), o.dev, 1e-14*o.dev+blur)
		}
	}
}

// A poor guess would cost only speed, so no test of results would notice one.
func TestGuessError(t *testing.T) {
	for dev := 0.001; dev < 4; dev += 0.01 {
		for z := 0.0; z < 7; z += 0.013 {
			h := z * dev
			k := math.Exp(h)
			value := Price(Call, 1, k, dev)
			guess, ok := guessDev(1, k, h, value)
			if dev <= 1.1 && h <= 2.75 {
				within(t, "guess", []float64{dev, z}, guess, dev, 1e-4*dev)
			} else if ok && value <= 0.5 {
				within(t, "guess", []float64{dev, z}, guess, dev, 0.05*dev)
			}
		}
	}
}
