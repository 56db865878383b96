package surface

import "math"

// LocalVol is Dupire's local variance of one future up to an expiry, as a factor on the rate at which
// its at-the-money variance accrues. In deviations from the money that factor changes slowly with time,
// so a few smiles describe it.
type LocalVol struct {
	// Shift is the largest of the smiles'. The local vol is that of ln((K + Shift)/(1 + Shift)).
	Shift float64
	// Dev is the deviation of that log at expiry, at the money.
	Dev float64
	// knots[i] is the factor when the deviation has reached (i + ½)/len of its last.
	knots [localKnots][]float64
}

const (
	localKnots = 6
	// localReach and localStep place the factors at sinh(j·localStep) deviations, out to 14.
	localReach, localStep = 28, 0.12
)

var localPlaces = func() (places [2*localReach + 1]float64) {
	for j := range places {
		places[j] = math.Sinh(float64(j-localReach) * localStep)
	}
	return places
}()

// LocalVol returns the local vol of the future that expires at t, from time from to t0.
func (s *Surface) LocalVol(from, t0, t float64) *LocalVol {
	variance := s.Variance(from, t0, t)
	const gap = 0.02 // of the variance, on each side of a knot
	var before, after [localKnots]Smile
	l := &LocalVol{}
	for i := range localKnots {
		at := variance * square((float64(i)+0.5)/localKnots)
		before[i], after[i] = s.smileOf(at*(1-gap), t0, t), s.smileOf(at*(1+gap), t0, t)
		l.Shift = max(l.Shift, before[i].shift(), after[i].shift())
	}
	l.Dev = atmDev(s.smileOf(variance, t0, t).At(1).Value, l.Shift)
	for i := range localKnots {
		dev := l.Dev * (float64(i) + 0.5) / localKnots
		l.knots[i] = make([]float64, len(localPlaces))
		for j, z := range localPlaces {
			displaced := (1 + l.Shift) * math.Exp(z*dev)
			a, b := before[i].At(displaced-l.Shift), after[i].At(displaced-l.Shift)
			// Where the smile has next to no probability, the ratio is noise; there it tends to 1.
			const least, most, faint = 0.01, 400, 1e-12
			factor := (b.Value - a.Value + faint) / (gap*dev*dev*displaced*displaced*(a.Density+b.Density)/2 + faint)
			l.knots[i][j] = min(max(factor, least), most)
		}
	}
	return l
}

// Factors fills factors for the given log prices, which are in order and in units of Dev,
// at the time when that share of the variance has accrued.
func (l *LocalVol) Factors(share float64, logPrices, factors []float64) {
	position := min(max(math.Sqrt(share)*localKnots-0.5, 0), localKnots-1)
	i := min(int(position), localKnots-2)
	var blend [len(localPlaces)]float64
	for j := range blend {
		blend[j] = l.knots[i][j] + (position-float64(i))*(l.knots[i+1][j]-l.knots[i][j])
	}
	// A smile narrower than this would fall between a grid's nodes, and it lasts for 1% of the variance.
	const narrowest = 0.01
	scale, j := 1/math.Sqrt(max(share, narrowest)), 0
	for n, x := range logPrices {
		z := min(max(x*scale, localPlaces[0]), localPlaces[len(blend)-1])
		for z > localPlaces[j+1] {
			j++
		}
		for z < localPlaces[j] {
			j--
		}
		factors[n] = blend[j] + (z-localPlaces[j])/(localPlaces[j+1]-localPlaces[j])*(blend[j+1]-blend[j])
	}
}
