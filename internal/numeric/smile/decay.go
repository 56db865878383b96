package smile

import "math"

// MaxKappa caps the surface's mean reversion, at a half-life of under a month.
const MaxKappa = 10

// The prior for κ: crude oil's usual value, give or take as much again.
const priorKappa, priorVariance = 0.5, 0.5 * 0.5

// Decay returns the κ with which to carry the slices. It is continuous in their vols.
//
// With one expiry on each future, a time-varying level can imitate any κ: a steep front may be high vol now
// or fast decay. So the prior stands. With several, the gap from option to future jumps from slice to slice,
// and the right κ is the one that makes the spot's variance smooth. So each slice's departure from its
// neighbours is regressed on its gap's, wherever one of the three shares its future.
func Decay(slices []Slice) float64 {
	logVariance, expiries := make([]float64, len(slices)), map[float64]int{}
	for i, s := range slices {
		logVariance[i] = math.Log(s.prepared().variance() / s.T0)
		expiries[s.T]++
	}
	var gg, gv, vv, count float64
	for i := 1; i+1 < len(slices); i++ {
		a, s, b := slices[i-1], slices[i], slices[i+1]
		if max(expiries[a.T], expiries[s.T], expiries[b.T]) == 1 {
			continue
		}
		share := 0.5
		if b.T0 > a.T0 {
			share = (s.T0 - a.T0) / (b.T0 - a.T0)
		}
		gap := -2 * ((s.T - s.T0) - (1-share)*(a.T-a.T0) - share*(b.T-b.T0))
		departure := logVariance[i] - (1-share)*logVariance[i-1] - share*logVariance[i+1]
		gg, gv, vv, count = gg+gap*gap, gv+gap*departure, vv+departure*departure, count+1
	}
	const leastEvidence = 1e-6 // gaps that differ by under an hour or two
	if gg < leastEvidence {
		return priorKappa
	}
	// Weigh the regression against the prior by their variances. One slope always fits one point, so the
	// scatter starts from a guess: a level that wanders by 5%, and by half of any departure.
	const wander = 0.05 * 0.05
	noise := (vv - gv*gv/gg + wander + vv/count/4) / count
	return min(max((priorKappa/priorVariance+gv/noise)/(1/priorVariance+gg/noise), 0), MaxKappa)
}
