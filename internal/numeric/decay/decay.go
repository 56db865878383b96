// Package decay integrates exponential decay without the cancellation that a slow rate would bring.
package decay

import "math"

// Factor describes e^(−x), each field to full relative precision.
type Factor struct {
	Left float64 // e^(−x)
	Gone float64 // 1 − e^(−x)
	Mean float64 // (1 − e^(−x))/x
}

// Over returns the Factor of x.
func Over(x float64) Factor {
	switch {
	case x == 0:
		return Factor{Left: 1, Mean: 1}
	case x < math.Ln2: // Subtract whichever of the two is below a half.
		gone := -math.Expm1(-x)
		return Factor{1 - gone, gone, gone / x}
	default:
		left := math.Exp(-x)
		return Factor{left, 1 - left, (1 - left) / x}
	}
}

// Mean is the mean of e^(−c(t−s)) over s from 0 to t0, which the paper calls λ(c).
// At c = 0 and t0 = 0 it returns the limit.
func Mean(c, t0, t float64) float64 {
	return math.Exp(-c*(t-t0)) * Over(c*t0).Mean
}
