package pricer

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
)

// Average makes an option pay on the arithmetic average of some fixings. It has Fixings or a period.
type Average struct {
	Fixings []Fixing
	// A period fixes on each weekday from From to To that is not a holiday. Fixed holds the past ones by date.
	From, To daycount.Time
	Holidays []daycount.Time
	Fixed    map[daycount.Time]float64
}

// Fixing is one observation of a future's price.
type Fixing struct {
	Date, FutureExpiry daycount.Time
	// Fixed is the price observed, once Date has passed.
	FuturePrice, Weight, Fixed opt.Float
}

// dates returns the fixings, spelling out a period.
func (a *Average) dates(most int) ([]Fixing, *fault.Error) {
	period := !a.From.IsZero() || !a.To.IsZero() || a.Holidays != nil || a.Fixed != nil
	switch {
	case period && a.Fixings != nil:
		return nil, fault.Invalid("average", "average has both fixings and a period; give one")
	case !period && len(a.Fixings) == 0:
		return nil, fault.Invalid("average", "average needs fixings, or from and to")
	case !period:
		return a.Fixings, nil
	case !a.From.IsDate() || !a.To.IsDate():
		return nil, fault.Invalid("average", "a period needs from and to as dates; they are %v and %v", a.From, a.To)
	}
	holidays := map[daycount.Time]bool{}
	for _, day := range a.Holidays {
		holidays[day] = true
	}
	var fixings []Fixing
	used := 0
	for day := a.From; !day.Std().After(a.To.Std()); day = day.AddDays(1) {
		if weekday := day.Std().Weekday(); weekday == time.Saturday || weekday == time.Sunday || holidays[day] {
			continue
		}
		if len(fixings) == most {
			return nil, fault.Invalid("average/to", "the period from %v to %v has more than %d fixings (--max-fixings)", a.From, a.To, most)
		}
		price, fixed := a.Fixed[day]
		if fixings = append(fixings, Fixing{Date: day, Fixed: opt.Float{V: price, Set: fixed}}); fixed {
			used++
		}
	}
	if used < len(a.Fixed) {
		return nil, fault.Invalid("average/fixed", "fixed has a price for %v, which is not a fixing day of the period", a.stray(fixings))
	}
	if len(fixings) == 0 {
		return nil, fault.Invalid("average", "there is no fixing day from %v to %v", a.From, a.To)
	}
	return fixings, nil
}

// stray returns the earliest day of Fixed that is not among the fixings.
func (a *Average) stray(fixings []Fixing) (earliest daycount.Time) {
	for day := range a.Fixed {
		if !slices.ContainsFunc(fixings, func(f Fixing) bool { return f.Date == day }) && (earliest.IsZero() || day.Std().Before(earliest.Std())) {
			earliest = day
		}
	}
	return earliest
}

// openFixing is a fixing still to come, with its future known.
type openFixing struct {
	*term
	weight, future float64
	bucket         int // index of its future in the schedule

	// The model's: the vol, how it moves with the futures under the surface, and what turns it into a deviation.
	vol, drift, root float64
	volUnit          float64 // the move of vol that counts as one unit
	// The spot's variance up to the fixing, and the share of that at the fixing before which is left by then.
	accrued, decay float64
}

// schedule is an average as of the valuation time, with weights that sum to 1.
type schedule struct {
	// past is the weighted sum of the fixings that have been observed.
	past    float64
	open    []openFixing // in order of time
	futures []daycount.Time
}

func (w *worker) schedule(o *Option, r *Result) (s schedule, err *fault.Error) {
	fixings, err := o.Average.dates(w.MaxFixings)
	if err != nil {
		return s, err
	}
	total := 0.0
	s.open = make([]openFixing, 0, len(fixings))
	for i, f := range fixings {
		weight := f.Weight.Or(1)
		total += weight
		if w.NameOneDay(f.Date, o.Expiry) {
			f.Date = o.Expiry
		}
		switch years := w.Years(f.Date); {
		case f.Date.IsZero():
			err = fault.Required("date")
		case f.Weight.Set != fixings[0].Weight.Set:
			err = fault.Invalid("weight", "give a weight for every fixing or for none")
		case weight < 0:
			err = fault.Invalid("weight", "weight is %v; it must be 0 or more", weight)
		case w.Between(o.Expiry, f.Date) > sameTime && years > r.TimeToExpiry+sameTime:
			err = fault.Invalid("date", "the fixing on %v is after the option's expiry, %v", f.Date, o.Expiry)
		case years <= 0 && f.Fixed.Set:
			s.past += weight * f.Fixed.V
			warnOfUnits("the fixed price", f.Fixed.V, o.Strike.V, nil, r)
		case years < 0:
			err = fault.Invalid("fixed", "the fixing on %v is before as_of, %v, so it needs its fixed price", f.Date, w.AsOf)
		case weight > 0:
			if f.Fixed.Set {
				r.note(new(fault.Warn(fault.WarnInputIgnored, "the fixing on %v is after as_of, %v, so its fixed price is not used", f.Date, w.AsOf)))
			}
			s.open = append(s.open, openFixing{weight: weight})
			err = w.resolveFixing(o, r, f, &s.open[len(s.open)-1])
		}
		if err != nil {
			return s, o.Average.locate(err, i)
		}
	}
	if total <= 0 || !finite(total) {
		return s, fault.Invalid("average/fixings", "the weights sum to %v; it must be above 0", total)
	}
	s.past /= total
	slices.SortStableFunc(s.open, func(a, b openFixing) int { return cmp.Compare(a.t0, b.t0) })
	buckets := map[daycount.Time]int{} // by the day on which a future expires
	for i := range s.open {
		f := &s.open[i]
		f.weight /= total
		day := w.Day(f.futureExpiry)
		if _, known := buckets[day]; !known {
			buckets[day] = len(s.futures)
			s.futures = append(s.futures, f.futureExpiry)
		}
		f.bucket = buckets[day]
	}
	if w.Market != nil && o.FuturePrice.Set && len(s.futures) > 0 {
		if _, own := buckets[w.Day(r.FutureExpiry)]; !own || len(s.futures) > 1 {
			r.warn(fault.WarnInputIgnored, "future_price %v moves only the future of %v; give the other fixings prices of their own", o.FuturePrice.V, r.FutureExpiry)
		}
	}
	return s, nil
}

// locate points an error about fixing i at the input that holds it.
func (a *Average) locate(err *fault.Error, i int) *fault.Error {
	located := *err // the original may be shared through a term
	if located.Field = fmt.Sprintf("average/fixings/%d/%s", i, err.Field); a.Fixings == nil {
		if located.Field = err.Field; err.Field == "fixed" {
			located.Field = "average/fixed"
		}
	}
	return &located
}

// resolveFixing finds a fixing's future: its own, the option's if that names one, or else the front future on its date.
func (w *worker) resolveFixing(o *Option, r *Result, f Fixing, open *openFixing) *fault.Error {
	futureExpiry, price := cmp.Or(f.FutureExpiry, o.FutureExpiry), f.FuturePrice
	if m := w.Market; futureExpiry.IsZero() && m != nil {
		at := w.marketTime(m.listedAs(f.Date, m.futureDays))
		if front := m.front(at); front != nil {
			futureExpiry = w.fromMarket(front.FutureExpiry)
			r.note(m.frontCaveat(f.Date, at, front))
		}
	}
	futureExpiry = cmp.Or(futureExpiry, o.Expiry)
	if w.before(futureExpiry, f.Date) {
		return fault.Invalid("future_expiry", "the fixing on %v is after its future expires, on %v", f.Date, futureExpiry)
	}
	if open.term = w.lastingTerm(termKey{f.Date, futureExpiry}); open.err != nil {
		return open.err
	}
	// The option's price is that of its own future, or of all that no calibration lists.
	if !open.listedPrice.Set || w.sameFuture(r.FutureExpiry, futureExpiry) {
		price = cmp.Or(price, o.FuturePrice)
	}
	if price = cmp.Or(price, open.listedPrice); !price.Set {
		return w.noFuture("future_price", futureExpiry)
	}
	open.future = price.V
	warnOfUnits("future_price", price.V, open.listedPrice.V, nil, r)
	return checkPositive("future_price", price)
}
