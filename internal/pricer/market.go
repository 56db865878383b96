package pricer

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/futvol/futvol/internal/base/daycount"
	multiscale "github.com/futvol/futvol/internal/numeric/expansion"
	surface "github.com/futvol/futvol/internal/numeric/smile"
)

// Market is what pricing needs from a calibration. It is never changed once it is listed.
type Market struct {
	daycount.Clock
	Rate    float64
	Style   Style
	Premium Premium
	Params  multiscale.Params
	Surface *surface.Surface

	// The same listings in two orders: by expiry and then future, and by future and then expiry.
	byExpiry, byFuture []listing
	// unpriced are the chain's expiries that have no future, because all their quotes were rejected.
	unpriced []listing
	// The first expiry of an option, and of a future, on each day, as the chain wrote it.
	expiryDays, futureDays map[daycount.Time]daycount.Time
}

// Listing is a listed option expiry and the future that it is on.
type Listing struct {
	Expiry       daycount.Time `json:"expiry"`
	FutureExpiry daycount.Time `json:"future_expiry"`
	FuturePrice  float64       `json:"future_price"`
}

// listing adds the two expiries in years, in the market's own time.
type listing struct {
	Listing
	t0, t float64
}

// List gives the market its listings, which are in order of expiry and then of future expiry.
// unpriced are the expiries that were in the chain but gave no future's price.
func (m *Market) List(listings, unpriced []Listing) *Market {
	timed := func(l Listing) listing { return listing{l, m.Years(l.Expiry), m.Years(l.FutureExpiry)} }
	for _, l := range listings {
		m.byExpiry = append(m.byExpiry, timed(l))
	}
	for _, l := range unpriced {
		m.unpriced = append(m.unpriced, timed(l))
	}
	m.expiryDays, m.futureDays = map[daycount.Time]daycount.Time{}, map[daycount.Time]daycount.Time{}
	for _, l := range slices.Backward(listings) {
		m.expiryDays[m.Day(l.Expiry)], m.futureDays[m.Day(l.FutureExpiry)] = l.Expiry, l.FutureExpiry
	}
	m.byFuture = slices.Clone(m.byExpiry)
	slices.SortStableFunc(m.byFuture, func(a, b listing) int { return cmp.Compare(a.t, b.t) })
	return m
}

// listedAs returns the time among days that t names: a timestamp on its date, or the date of its timestamp.
// If there is none it returns t.
func (m *Market) listedAs(t daycount.Time, days map[daycount.Time]daycount.Time) daycount.Time {
	if t.IsYears() {
		return t
	}
	if listed := days[m.Day(t)]; m.NameOneDay(t, listed) {
		return listed
	}
	return t
}

// sameTime is the gap, in years, within which two times name one expiry. It covers a year
// fraction rounded to four decimals, and the hour that a change of clocks adds.
const sameTime = 1.01 / 24 / daycount.DaysPerYear

// first returns the first of the listings for which reached holds, as it then does for the rest; or nil.
func first(listings []listing, reached func(*listing) bool) *listing {
	if i := sort.Search(len(listings), func(i int) bool { return reached(&listings[i]) }); i < len(listings) {
		return &listings[i]
	}
	return nil
}

// halfDay reaches from a close to any other time on its date, and over a year fraction with three decimals.
const halfDay = oneDay / 2

// listingFor returns the listing whose future an option expiring at t0 is on by default.
func (m *Market) listingFor(t0 float64) *listing {
	for _, slack := range []float64{halfDay, sameTime} { // but never a future that has expired by then
		if l := first(m.byExpiry, func(l *listing) bool { return l.t0 >= t0-slack }); l != nil && l.t >= t0-sameTime {
			return l
		}
	}
	return m.front(t0)
}

// front returns a listing of the first future to expire at or after t.
func (m *Market) front(t float64) *listing {
	return first(m.byFuture, func(l *listing) bool { return l.t >= t-sameTime })
}

// listingOn returns a listing of the future that expires on the same day as t: the first that
// expires at or after t0, or else the last, since futures implied by parity differ between them.
func (m *Market) listingOn(t0, t float64) *listing {
	own := m.byFuture[:sort.Search(len(m.byFuture), func(i int) bool { return m.byFuture[i].t >= t+halfDay })]
	if len(own) == 0 || own[len(own)-1].t <= t-halfDay {
		return nil
	}
	return cmp.Or(first(own, func(l *listing) bool { return l.t > t-halfDay && l.t0 >= t0-sameTime }), &own[len(own)-1])
}

// nearest returns a listing of the future that expires closest to t.
func (m *Market) nearest(t float64) listing {
	return slices.MinFunc(m.byFuture, func(a, b listing) int { return cmp.Compare(math.Abs(a.t-t), math.Abs(b.t-t)) })
}

// priceNear returns the price of the future that expires at t, on the line between the listed ones around it.
func (m *Market) priceNear(t float64) float64 {
	i := sort.Search(len(m.byFuture), func(i int) bool { return m.byFuture[i].t >= t })
	a, b := m.byFuture[max(i-1, 0)], m.byFuture[min(i, len(m.byFuture)-1)]
	if a.t == b.t {
		return a.FuturePrice
	}
	return a.FuturePrice + (t-a.t)/(b.t-a.t)*(b.FuturePrice-a.FuturePrice)
}
