package smile

import (
	"math"
	"sort"

	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/numeric/decay"
)

// level is the time-varying vol η(t) of the spot. The variance of the future that
// expires at T, up to t, is ∫ η²(s) e^(−2κ(T−s)) ds: the Samuelson effect.
type level struct {
	kappa float64
	steps []levelStep
}

// levelStep is the period from one listed expiry to the next, in which η² = etaSquared·e^(growth·(s − start)).
type levelStep struct {
	start, etaSquared, growth float64
	spot                      float64 // the variance up to start of a future expiring at start
}

// accrued returns the variance of the spot from span years in which η² = e^(growth·s).
func (l *level) accrued(growth, span float64) float64 {
	return black.Exp(growth*span) * span * decay.Mean(2*l.kappa+growth, span, span)
}

// spot returns the variance up to t of the future that expires at t.
func (l *level) spot(t float64) float64 {
	if t <= 0 {
		return l.steps[0].etaSquared * t
	}
	s := l.steps[sort.Search(len(l.steps), func(i int) bool { return l.steps[i].start >= t })-1]
	return s.spot*black.Exp(-2*l.kappa*(t-s.start)) + s.etaSquared*l.accrued(s.growth, t-s.start)
}

// ratio returns the variance up to t of a future that expires later by gap, over that of this future up to base.
func (l *level) ratio(base, t, gap float64) float64 {
	const most = 300 // an exponent short of overflow, even squared
	return l.spot(t) / l.spot(base) * black.Exp(min(max(2*l.kappa*(t-base-gap), -most), most))
}

// etaRange bounds η² in a period, relative to the constant that would match its slice. Listed vols
// can ask for a negative η², as natural gas does each spring, and close expiries for a wild one.
const etaRange = 4

// squeeze bounds a slice's η² by the next one's. What is beyond 1.5 times the vol, such as
// April 2020's front month, belongs to that future and is not lent to the ones behind it.
const squeeze = 1.5 * 1.5

// newLevel chooses η, period by period, to match the slices' at-the-money variances.
func newLevel(kappa float64, slices []listed) level {
	l := level{kappa: kappa}
	flats := make([]float64, len(slices)) // the constant η² that would match each slice
	for i := len(slices) - 1; i >= 0; i-- {
		s := slices[i]
		flats[i] = s.variance * black.Exp(2*kappa*min(s.t-s.t0, 10)) / l.accrued(0, s.t0)
		if i+1 < len(slices) {
			flats[i] = min(flats[i], squeeze*flats[i+1])
		}
	}
	step := levelStep{}
	for i, s := range slices {
		if i > 0 && s.t0 == slices[i-1].t0 {
			continue // the nearest future speaks for its expiry
		}
		flat, span := flats[i], s.t0-step.start
		target := flat * l.accrued(0, s.t0)
		carried := step.spot * black.Exp(-2*kappa*span)
		step.etaSquared = min(max((target-carried)/l.accrued(0, span), flat/etaRange), flat*etaRange)
		l.steps = append(l.steps, step)
		// Beyond the last expiry the long-run level goes on, not the last period's.
		step = levelStep{start: s.t0, etaSquared: flat, spot: carried + step.etaSquared*l.accrued(0, span)}
	}
	l.steps = append(l.steps, step)
	l.tilt()
	return l
}

// tilt lets η rise or fall within each period where it does so on both sides, at the harmonic mean of the two
// rates, which cannot overshoot (Fritsch and Butland, 1984). Each period keeps its variance.
func (l *level) tilt() {
	steps := l.steps
	rates := make([]float64, max(len(steps)-2, 0)) // from the middle of one period to that of the next
	for i := range rates {
		rates[i] = 2 * math.Log(steps[i+1].etaSquared/steps[i].etaSquared) / (steps[i+2].start - steps[i].start)
	}
	for i := 1; i < len(rates); i++ {
		if a, b := rates[i-1], rates[i]; a*b > 0 {
			s, span := &steps[i], steps[i+1].start-steps[i].start
			s.growth = 2 * a * b / (a + b)
			s.etaSquared *= l.accrued(0, span) / l.accrued(s.growth, span)
		}
	}
}
