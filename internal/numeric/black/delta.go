package black

import "math"

// D1OfDelta returns the d1 at which an option's undiscounted delta has that size, which is between 0 and 1.
func D1OfDelta(right Right, size float64) float64 {
	return float64(right) * -math.Sqrt2 * math.Erfcinv(2*size)
}

// StrikeOfDelta returns the strike at which an option's undiscounted delta has that size.
func StrikeOfDelta(right Right, f, size, dev float64) float64 {
	return f * math.Exp(dev*(dev/2-D1OfDelta(right, size)))
}
