package average

import (
	"math"

	"github.com/futvol/futvol/internal/numeric/black"
)

// Deviations returns how far the strike lies from the average's mean, in deviations of the average's log.
// Fixings that have no variance count as fixed. It reports false if the outcome is certain.
//
// Each fixing should read its smile that many of its own deviations from the money. An implied vol is a mean of
// local vols along the likeliest path to the strike, and in those terms an average's path meets the same
// skew and curvature as a vanilla's, to within 3%.
func Deviations(strike float64, fixings []Fixing) (z float64, open bool) {
	mean, certain := load(fixings)
	if strike <= certain || certain == mean {
		return 0, false
	}
	return math.Log((strike-certain)/(mean-certain)) / logDeviation(fixings, mean-certain), true
}

// logDeviation returns the deviation of the log of the loaded fixings' sum, to first order, given their mean.
func logDeviation(fixings []Fixing, mean float64) (dev float64) {
	for i := range fixings {
		dev += fixings[i].Amount * fixings[i].loading / mean
	}
	return dev
}

// FlatVol returns the one vol, with no decay, at which the option's undiscounted time value is timeValue.
// Each fixing's Dev is that at a vol of 1, and is overwritten. It reports false if there is no such vol.
func FlatVol(strike, timeValue float64, fixings []Fixing) (vol float64, found bool) {
	mean, certain := load(fixings)
	right := black.Call
	if strike < mean {
		right = black.Put
	}
	if strike <= certain || timeValue <= 0 || timeValue >= min(mean, strike)-certain {
		return 0, false
	}
	// The Black deviation that gives the average's value is nearly proportional to the vol,
	// so the secant method on their logs needs three or four values.
	logDev := func(value float64) float64 {
		return math.Log(black.ImpliedDev(right, mean-certain, strike-certain, value))
	}
	target, perVol := logDev(timeValue), logDeviation(fixings, mean-certain)
	const steps, tolerance, longestStep = 40, 1e-11, 1
	var v Valuer
	vol = 1
	step, miss, slope := target-math.Log(perVol), 0.0, 1.0
	for i := range steps {
		factor := math.Exp(step)
		for j := range fixings {
			fixings[j].Dev *= factor
		}
		vol *= factor
		next := logDev(v.Value(right, strike, fixings)) - target
		if math.Abs(next) < tolerance {
			return vol, true
		}
		if measured := (next - miss) / step; i > 0 && measured > 0 && !math.IsInf(measured, 0) {
			slope = measured
		}
		miss, step = next, min(max(-next/slope, -longestStep), longestStep)
	}
	return 0, false
}
