package smile

import (
	"math"
	"slices"
)

// thinTail keeps options falling in value beyond the last quote on one side: +1 for calls, −1 for puts.
//
// Quotes that flatten at the end of a smile can be met by a little weight very far out, which leaves every
// farther strike at the last quote's price. So values must go on falling as a power of the strike, at least
// half as steeply as they did over the last stretch of quotes, if the quotes do not mind.
func (f *sliceFit) thinTail(sign float64) {
	last := f.Points[0].Strike
	if sign > 0 {
		last = f.Points[len(f.Points)-1].Strike
	}
	fitted := f.fitted()
	value := fitted.at(last).Value
	if side(last) != sign || value <= f.Tick {
		return
	}
	steepness := fitted.steepness(last)
	// Most tails are near enough, and any refit costs the quotes a little.
	// So only a tail that is twice too dear is thinned.
	ceilingAt := func(strike, share float64) (most float64, beyond bool) {
		distance := sign * math.Log(displace(strike, f.shift)/displace(last, f.shift))
		return value * math.Exp(-share*steepness*distance), distance > 0
	}
	least, strikes := max(f.Tick/2, negligible*f.size), probeStrikes(fitted)
	tooDear := func(strike float64) bool {
		most, beyond := ceilingAt(strike, 0.5)
		return beyond && fitted.at(strike).Value > 2*(most+least)
	}
	if !slices.ContainsFunc(strikes, tooDear) {
		return
	}
	// Real tails are fat, and fall more slowly the farther they go. A quarter is for quotes that refuse a half.
	for _, share := range []float64{0.5, 0.25} {
		limits := func() {
			for _, strike := range strikes {
				const slack = 0.05 // of the ceiling, which is itself a judgement
				most, beyond := ceilingAt(strike, share)
				if beyond {
					f.bound(ceiling, strike, most, slack*most+least)
				}
			}
		}
		if f.attempt(limits, func(before []float64) bool { return f.damage(before) <= 0.5 }) {
			return
		}
	}
}

// negligible is a value, as a share of the future, that is under any tick.
const negligible = 1e-5

// steepness returns the power of the displaced strike at which the out-of-the-money option falls, measured
// from a strike inwards to where the option is worth half as much again. That is long enough to hide rounding.
func (m mixture) steepness(strike float64) float64 {
	const steps, rise = 40, 1.5
	value, distance := m.at(strike).Value, math.Log(displace(strike, m.shift))
	inner, span := value, 0.0
	for i := 1; i <= steps && inner < rise*value; i++ {
		span = distance * float64(i) / steps
		inner = m.at((1+m.shift)*math.Exp(distance-span) - m.shift).Value
	}
	if span == 0 {
		return 0 // the last quote is at the money
	}
	return math.Log(inner/value) / math.Abs(span)
}
