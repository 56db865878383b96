package average

import "math"

// NormalDeviation returns the standard deviation of a weighted sum of normal fixings, which is itself normal.
// Here each Amount is the weight alone, and each Dev is in price units.
func NormalDeviation(fixings []Fixing) float64 {
	var variance linked
	for i := range fixings {
		variance.add(fixings[i].Amount*fixings[i].Dev, fixings[i].Link)
	}
	return math.Sqrt(variance.sum)
}
