package pricer

import (
	"cmp"
	"slices"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/black"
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
	// Warnings has one entry for each code that any option warns of.
	Warnings []fault.Warning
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
	total.ByFuture, total.Warnings = buckets.sorted(), summarise(results)
	ok := (&Result{Greeks: total.Greeks, SmileDelta: total.SmileDelta}).finite()
	for _, b := range total.ByFuture {
		ok = ok && finite(b.Delta+b.Gamma+b.Vega)
	}
	return total, ok
}

// summarise returns the first warning of each code, with the number of options that have it.
func summarise(results []Result) []fault.Warning {
	type kind struct {
		fault.Warning
		first, last, count int
	}
	var kinds []kind
	for i := range results {
		for _, w := range results[i].Warnings {
			k := slices.IndexFunc(kinds, func(k kind) bool { return k.Code == w.Code })
			if k < 0 {
				kinds = append(kinds, kind{w, i, i, 1})
			} else if kinds[k].last != i {
				kinds[k].last = i
				kinds[k].count++
			}
		}
	}
	var warnings []fault.Warning
	for _, k := range kinds {
		warnings = append(warnings, fault.Warn(k.Code, "%d of %d options, first results[%d]: %s", k.count, len(results), k.first, k.Message))
	}
	return warnings
}

// bucketer merges risk by the day on which a future expires, however that was written.
type bucketer struct {
	clock   daycount.Clock
	buckets []Bucket
	index   map[daycount.Time]int // by day, and by each spelling of it that has been met
}

func (b *bucketer) find(expiry daycount.Time) int {
	if len(b.buckets) == 0 {
		b.buckets = []Bucket{{FutureExpiry: expiry}}
	}
	if expiry == b.buckets[0].FutureExpiry {
		return 0 // most requests have one future, and need no map
	}
	if b.index == nil {
		b.index = map[daycount.Time]int{b.clock.Day(b.buckets[0].FutureExpiry): 0}
	}
	i, known := b.index[expiry]
	if known {
		return i
	}
	day := b.clock.Day(expiry)
	i, known = b.index[day]
	if !known {
		i = len(b.buckets)
		b.buckets = append(b.buckets, Bucket{FutureExpiry: expiry})
	}
	b.index[day], b.index[expiry] = i, i
	return i
}

func (b *bucketer) add(quantity float64, risk Bucket) {
	i := b.find(risk.FutureExpiry)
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
