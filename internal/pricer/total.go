package pricer

import (
	"cmp"
	"slices"

	"futvol/internal/black"
	"futvol/internal/daycount"
	"futvol/internal/opt"
)

// Bucket is the risk to one future.
type Bucket struct {
	FutureExpiry       daycount.Time
	Delta, Gamma, Vega float64
}

// Total is the sum of a batch, weighted by quantity.
type Total struct {
	black.Greeks
	SmileDelta opt.Float
	ByFuture   []Bucket
}

// Sum adds up a priced batch. It reports false if an option failed or the sum
// overflows, because a partial sum would be a wrong risk number.
func (v *Valuation) Sum(options []Option, results []Result) (Total, bool) {
	total := Total{SmileDelta: opt.Float{Set: v.Model == Surface}}
	buckets := bucketer{clock: v.Clock}
	for i := range results {
		r, q := &results[i], options[i].Quantity.Or(1)
		if r.Err != nil {
			return Total{}, false
		}
		total.Add(q, &r.Greeks)
		if !v.Greeks {
			continue
		}
		total.SmileDelta.V += q * r.SmileDelta.V
		total.SmileDelta.Set = total.SmileDelta.Set && r.SmileDelta.Set
		if r.ByFuture == nil {
			buckets.add(q, Bucket{r.FutureExpiry, r.Delta, r.Gamma, r.Vega})
		}
		for _, b := range r.ByFuture {
			buckets.add(q, b)
		}
	}
	total.ByFuture = buckets.sorted()
	ok := (&Result{Greeks: total.Greeks, SmileDelta: total.SmileDelta}).finite()
	for _, b := range total.ByFuture {
		ok = ok && finite(b.Delta+b.Gamma+b.Vega)
	}
	return total, ok
}

// bucketer merges risk by the time of a future's expiry, however that was written.
type bucketer struct {
	clock   daycount.Clock
	buckets []Bucket
	first   float64
	index   map[float64]int
}

func (b *bucketer) add(quantity float64, risk Bucket) {
	// Most requests have one future, so the first bucket is found without the map.
	i, years := 0, b.clock.Years(risk.FutureExpiry)
	if len(b.buckets) == 0 {
		b.first, b.buckets = years, []Bucket{{FutureExpiry: risk.FutureExpiry}}
	} else if years != b.first {
		if b.index == nil {
			b.index = map[float64]int{}
		}
		if i = b.index[years]; i == 0 {
			i = len(b.buckets)
			b.index[years], b.buckets = i, append(b.buckets, Bucket{FutureExpiry: risk.FutureExpiry})
		}
	}
	b.buckets[i].Delta += quantity * risk.Delta
	b.buckets[i].Gamma += quantity * risk.Gamma
	b.buckets[i].Vega += quantity * risk.Vega
}

func (b *bucketer) sorted() []Bucket {
	slices.SortFunc(b.buckets, func(x, y Bucket) int {
		return cmp.Compare(b.clock.Between(y.FutureExpiry, x.FutureExpiry), 0)
	})
	return b.buckets
}
