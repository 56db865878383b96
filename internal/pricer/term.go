package pricer

import (
	"cmp"
	"math"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	multiscale "github.com/futvol/futvol/internal/numeric/expansion"
)

// term is what the options of one expiry on one future share.
type term struct {
	err          *fault.Error
	t0, t        float64 // years to the option's and the future's expiry
	futureExpiry daycount.Time
	listedPrice  opt.Float
	expansion    multiscale.Expansion
	smile        smile
	local        *localTerm // made when a barrier first needs it
	// marketT0 and marketT are t0 and t from the market's as_of.
	marketT0, marketT float64
	// caveat doubts the model here, and guess the choice of future. Either may be nil.
	caveat, guess *fault.Warning
}

type termKey struct{ expiry, futureExpiry daycount.Time }

// worker values options one after another, and remembers the terms that it has met.
type worker struct {
	*Valuation
	key       termKey
	last      *term
	spare     term
	terms     map[termKey]*term
	americans map[americanKey]unitAmerican
}

// maxTerms bounds a worker's memory when every option has an expiry of its own.
const maxTerms = 4096

// term returns the term of an option. It is valid until the next call.
func (w *worker) term(expiry, futureExpiry daycount.Time) *term {
	switch key := (termKey{expiry, futureExpiry}); {
	case key == w.key:
	case w.Market != nil:
		w.key, w.last = key, w.lastingTerm(key)
	default: // without a market a term costs less to build than to look up
		w.key, w.last, w.spare = key, &w.spare, term{}
		w.spare.err = w.build(&w.spare, expiry, futureExpiry)
	}
	return w.last
}

// lastingTerm returns a term that stays valid.
func (w *worker) lastingTerm(key termKey) *term {
	t := w.terms[key]
	if t == nil {
		if w.terms == nil || len(w.terms) >= maxTerms {
			w.terms = map[termKey]*term{}
		}
		t = new(term)
		t.err, w.terms[key] = w.build(t, key.expiry, key.futureExpiry), t
	}
	return t
}

func (v *Valuation) build(t *term, expiry, futureExpiry daycount.Time) *fault.Error {
	var l *listing
	var err *fault.Error
	if v.Market == nil {
		t.t0, err = v.until("expiry", expiry)
	} else {
		l, err = v.locate(t, expiry, futureExpiry)
	}
	if err != nil {
		return err
	}
	if l != nil {
		t.listedPrice = opt.Of(l.FuturePrice)
		futureExpiry = cmp.Or(futureExpiry, v.fromMarket(l.FutureExpiry))
	}
	t.futureExpiry, t.t = expiry, t.t0
	if !futureExpiry.IsZero() {
		if v.before(futureExpiry, expiry) {
			return fault.Invalid("future_expiry", "future_expiry %v is before the option's expiry, %v", futureExpiry, expiry)
		}
		t.futureExpiry, t.t = futureExpiry, max(v.Years(futureExpiry), t.t0)
		if t.t > daycount.Horizon {
			return beyondHorizon("future_expiry", futureExpiry)
		}
	}
	switch {
	case t.t0 == 0:
		return nil
	case v.Model == Multiscale:
		t.expansion = v.Params.At(t.t0, t.t)
	case v.Model == Surface:
		fitted := v.Market.Surface.Smile(t.marketT0-t.t0, t.marketT0, t.marketT)
		t.smile = newSmile(fitted, t.listedPrice.Or(v.Market.priceNear(t.marketT)))
	}
	t.caveat = v.modelCaveat(t, l)
	return nil
}

// locate sets a term's times in the market, and returns the listing of its future, if there is one.
func (v *Valuation) locate(t *term, expiry, futureExpiry daycount.Time) (*listing, *fault.Error) {
	m := v.Market
	listed := m.listedAs(expiry, m.expiryDays)
	if (expiry.IsDate() || expiry.IsMidnight()) && v.Years(listed) >= 0 {
		expiry = listed // a date, bare or written as its midnight, stands for the expiry listed on that day
	}
	var err *fault.Error
	t.t0, err = v.until("expiry", expiry)
	if err != nil {
		return nil, err
	}
	t.marketT0 = v.marketTime(expiry)
	at := v.marketTime(listed)
	var l *listing
	if futureExpiry.IsZero() {
		l, t.marketT = m.listingFor(at), t.marketT0
		if l != nil {
			t.guess = m.defaultCaveat(expiry, at, l)
		}
	} else {
		t.marketT = v.marketTime(m.listedAs(futureExpiry, m.futureDays))
		l = m.listingOn(at, t.marketT)
	}
	if l != nil {
		t.marketT = l.t
	}
	return l, nil
}

// before reports whether a comes before b, and is not just another way to write it.
func (v *Valuation) before(a, b daycount.Time) bool {
	return v.Between(a, b) > sameTime && !v.NameOneDay(a, b)
}

// sameFuture reports whether two times name the expiry of one future.
func (v *Valuation) sameFuture(a, b daycount.Time) bool {
	return math.Abs(v.Between(a, b)) < sameTime || v.Day(a) == v.Day(b)
}

// until returns the years to a time that must not have passed.
func (v *Valuation) until(field string, t daycount.Time) (float64, *fault.Error) {
	years := v.Years(t)
	if years < 0 {
		return 0, fault.New(fault.Expired, field, "%s %v is before as_of, %v", field, t, v.AsOf)
	}
	if years > daycount.Horizon {
		return 0, beyondHorizon(field, t)
	}
	return years, nil
}

func beyondHorizon(field string, t daycount.Time) *fault.Error {
	return fault.Invalid(field, "%s %v is more than %d years after as_of; a number is read as years", field, t, daycount.Horizon)
}

// marketTime returns the years from the market's as_of to a time in the request.
func (v *Valuation) marketTime(t daycount.Time) float64 {
	if t.IsYears() {
		return v.elapsed + v.Years(t)
	}
	return v.Market.Years(t)
}

// fromMarket restates a time of the market for this request's as_of.
func (v *Valuation) fromMarket(t daycount.Time) daycount.Time {
	if t.IsYears() {
		return daycount.InYears(v.Market.Years(t) - v.elapsed)
	}
	return t
}

// resolve checks what every option needs, echoes it in r, and returns the option's numbers.
func (w *worker) resolve(o *Option, r *Result) (Flat, *term, *fault.Error) {
	switch {
	case !o.Strike.Set:
		return Flat{}, nil, fault.Required("strike")
	case o.Expiry.IsZero():
		return Flat{}, nil, fault.Required("expiry")
	case o.Style == American && !o.plain():
		return Flat{}, nil, fault.New(fault.Unsupported, "style", "only a plain vanilla can be american")
	}
	t := w.term(o.Expiry, o.FutureExpiry)
	if t.err != nil {
		return Flat{}, nil, t.err
	}
	future := cmp.Or(o.FuturePrice, t.listedPrice)
	if !future.Set && o.Average == nil { // an average's fixings may bring their own
		return Flat{}, nil, w.noFuture("future_price", t.futureExpiry)
	}
	rate := o.Rate.Or(w.Rate.V)
	r.FuturePrice, r.FutureExpiry, r.TimeToExpiry = future.V, t.futureExpiry, t.t0
	r.Warnings = RateWarnings(rate)
	if !o.FuturePrice.Set && o.Average == nil {
		r.note(t.guess)
	}
	if o.FuturePrice.Set && w.Model != Bachelier {
		warnOfUnits("future_price", future.V, t.listedPrice.V, nil, r)
	}
	return Flat{
		Right: o.Right, F: future.V, K: o.Strike.V, T: t.t0, Rate: w.Premium.Discounting(rate),
		American: o.plain() && cmp.Or(o.Style, w.Style) == American, Normal: w.Model == Bachelier,
	}, t, nil
}

func (v *Valuation) noFuture(field string, expiry daycount.Time) *fault.Error {
	if v.Market == nil {
		return fault.Invalid(field, "future_price is required without underlying")
	}
	return fault.Invalid(field, "future_price is required: the calibration lists no future for %v; the nearest expires on %v",
		expiry, v.Market.nearest(v.marketTime(expiry)).FutureExpiry)
}
