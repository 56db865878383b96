package pricer

import (
	"cmp"

	"github.com/futvol/futvol/internal/base/daycount"
)

// Cost is the rough work of valuing options, counted in European vanillas.
// A server uses it to keep slow requests away from quick ones, so every slow method must show here.
func (v *Valuation) Cost(options []Option) int {
	const (
		differenced = 16 // a flat-vol American or barrier, with its Greeks
		grid        = 4000
		perFixing   = 8
		perDay      = 100 // of a daily barrier under local vol
	)
	cost := 0
	for i := range options {
		switch o := &options[i]; {
		case o.Average != nil:
			cost += 1 + perFixing*o.Average.count()
		case o.Barrier != nil && o.Barrier.Monitoring == Daily && v.Model == Surface:
			cost += grid + perDay*min(dailyFixings(min(v.Years(o.Expiry), daycount.Horizon)), maxFixings)
		case o.Barrier != nil && v.Model != Black, v.Model == Multiscale && cmp.Or(o.Style, v.Style) == American:
			cost += grid
		case o.Barrier != nil, cmp.Or(o.Style, v.Style) == American:
			cost += differenced
		default:
			cost++
		}
	}
	return cost
}

// count is about the number of fixings.
func (a *Average) count() int {
	if a.From.IsDate() && a.To.IsDate() {
		return max(int(a.To.Std().Sub(a.From.Std()).Hours()/24*5/7), 0)
	}
	return len(a.Fixings)
}
