package expansion

import (
	"math"

	"github.com/futvol/futvol/internal/base/opt"
)

const (
	// epsilon is the spacing of float64 at 1.
	epsilon = 0x1p-52
	// spotTolerance is the relative error that rounding may leave in an inferred spot.
	spotTolerance = 1e-6
)

// curve is the part of a future's price that depends on its expiry alone.
type curve struct {
	memory     float64 // e^(−κt), the weight of today's log spot
	convexity  float64 // half the variance of the log spot at t
	fast, slow float64 // the corrections over the leading term
}

// curveAt corrects the sign of the exponent in the paper's g(t,T); see the
// erratum in docs/model.md.
func (p Params) curveAt(t float64) curve {
	var w weights
	w.set(p.Kappa, t, t)
	return curve{
		memory:    w.life.Left,
		convexity: p.EtaBar * p.EtaBar * t * w.l2 / 2,
		fast:      p.V3 * t * w.l3,
		slow:      2 * p.Kappa * p.V0 * t * w.l0,
	}
}

// Future is the first-order price of the future that expires at t ≥ 0. In the
// paper's symbols spot = exp(s(0) + u) > 0, longRun = e^m > 0, seasonNow = s(0)
// and seasonThen = s(t).
func (p Params) Future(spot, longRun, seasonNow, seasonThen, t float64) Terms {
	c := p.curveAt(t)
	m, u := math.Log(longRun), math.Log(spot)-seasonNow
	h0 := math.Exp(seasonThen + m + (u-m)*c.memory + c.convexity)
	return Terms{Leading: h0, Fast: h0 * c.fast, Slow: h0 * c.slow}
}

// Spot inverts Future: it is the spot at which the terms sum to future. It
// reports false where no finite positive spot does, or where the future has so
// little memory of the spot that rounding alone moves the answer by over 1e-6.
func (p Params) Spot(future, longRun, seasonNow, seasonThen, t float64) (float64, bool) {
	c := p.curveAt(t)
	factor := 1 + c.fast + c.slow
	if factor <= 0 {
		return 0, false
	}
	m, logH0 := math.Log(longRun), math.Log(future/factor)
	spot := math.Exp(seasonNow + m + (logH0-seasonThen-m-c.convexity)/c.memory)
	rounding := epsilon * (math.Abs(logH0) + math.Abs(seasonThen) + math.Abs(m) + c.convexity +
		(1+math.Abs(c.fast)+math.Abs(c.slow))/factor)
	if rounding <= spotTolerance*c.memory && positive(spot) {
		return spot, true
	}
	return 0, false
}

func finite(x float64) bool { return opt.Finite(x).Set }

func positive(x float64) bool { return opt.Positive(x).Set }
