package pricer

import "cmp"

// Cost is the rough work of valuing options, counted in European vanillas.
// A server uses it to keep slow requests away from quick ones, so every slow method must show here.
func (v *Valuation) Cost(options []Option) int {
	const american = 16 // with its Greeks, or inverted
	cost := 0
	for i := range options {
		if cmp.Or(options[i].Style, v.Style) == American {
			cost += american
		} else {
			cost++
		}
	}
	return cost
}
