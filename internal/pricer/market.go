package pricer

import (
	"sort"

	"futvol/internal/daycount"
	"futvol/internal/multiscale"
	"futvol/internal/surface"
)

// Market is what pricing needs from a calibration. It is never changed once built.
type Market struct {
	daycount.Clock
	Rate    float64
	Style   Style
	Premium Premium
	Params  multiscale.Params
	Surface *surface.Surface
	// Listings are in order of expiry, then of future expiry.
	Listings []Listing
}

// Listing is a listed option expiry and the future that it is on.
type Listing struct {
	Expiry       daycount.Time `json:"expiry"`
	FutureExpiry daycount.Time `json:"future_expiry"`
	FuturePrice  float64       `json:"future_price"`
}

// sameTime is the gap, in years, within which two times name one expiry. It covers a year
// fraction rounded to four decimals, and the hour that a change of clocks adds.
const sameTime = 1.01 / 24 / daycount.DaysPerYear

// next returns the index of the first listing that expires at or after t0, in the market's own time.
func (m *Market) next(t0 float64) int {
	return sort.Search(len(m.Listings), func(i int) bool { return m.Years(m.Listings[i].Expiry) >= t0-sameTime })
}

// listingFor returns the listing whose future an option expiring at t0 is on by default.
func (m *Market) listingFor(t0 float64) *Listing {
	if i := m.next(t0); i < len(m.Listings) {
		return &m.Listings[i]
	}
	return m.front(t0)
}

// front returns a listing of the first future to expire at or after t.
func (m *Market) front(t float64) *Listing {
	var best *Listing
	var first float64
	for i := range m.Listings {
		l := &m.Listings[i]
		if expiry := m.Years(l.FutureExpiry); expiry >= t-sameTime && (best == nil || expiry < first) {
			best, first = l, expiry
		}
	}
	return best
}

// listingOn returns a listing of the future that expires on the same day as t: the first that
// expires at or after t0, or else the last, since futures implied by parity differ between them.
func (m *Market) listingOn(t0, t float64) *Listing {
	const halfDay = 0.5 / daycount.DaysPerYear
	var last *Listing
	from := m.next(t0)
	for i := range m.Listings {
		if gap := m.Years(m.Listings[i].FutureExpiry) - t; -halfDay < gap && gap < halfDay {
			last = &m.Listings[i]
			if i >= from {
				break
			}
		}
	}
	return last
}
