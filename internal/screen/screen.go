// Package screen turns a chain's quotes into slices of sound points, and says why it left out each of the others.
package screen

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"futvol/internal/black"
	"futvol/internal/chain"
	"futvol/internal/daycount"
	"futvol/internal/fault"
	"futvol/internal/opt"
	"futvol/internal/pricer"
)

// Terms are the conventions under which a chain is quoted.
type Terms struct {
	daycount.Clock
	Rate float64 // for discounting
	Tick opt.Float
}

// Point is a sound quote.
type Point struct {
	Quote  int // index in the chain
	Right  black.Right
	Strike float64
	Vol    float64
}

// Slice holds the points of one expiry on one future, in order of strike.
type Slice struct {
	pricer.Listing
	T0, T  float64
	Points []Point
}

// Rejection names a quote that was left out, and why.
type Rejection struct {
	Row     int    `json:"row"`
	Code    string `json:"code"`
	Message string `json:"message"`
}

// Result is a screened chain.
type Result struct {
	Slices   []Slice
	Rejected []Rejection
	Tick     opt.Float
	Warnings []fault.Warning
}

// Chain screens quotes.
func Chain(quotes []chain.Quote, terms Terms) Result {
	result := Result{Tick: terms.Tick}
	if !result.Tick.Set {
		result.Tick = inferTick(quotes)
	}
	groups := map[pricer.Listing][]Point{}
	assumed := false
	for i, q := range quotes {
		assumed = assumed || q.FutureExpiry.IsZero()
		q.FutureExpiry = cmp.Or(q.FutureExpiry, q.Expiry)
		vol, code, message := quoteVol(q, terms, result.Tick.V)
		if code != "" {
			result.Rejected = append(result.Rejected, Rejection{q.Row, code, message})
		} else if vol > 0 {
			key := pricer.Listing{Expiry: q.Expiry, FutureExpiry: q.FutureExpiry, FuturePrice: q.FuturePrice.V}
			groups[key] = append(groups[key], Point{Quote: i, Right: outOfTheMoney(q), Strike: q.Strike.V, Vol: vol})
		}
	}
	if assumed {
		result.Warnings = append(result.Warnings, fault.Warn("future_expiry_assumed", "quotes without future_expiry take their expiry as the future's"))
	}
	for listing, points := range groups {
		slices.SortFunc(points, func(a, b Point) int { return cmp.Or(cmp.Compare(a.Strike, b.Strike), cmp.Compare(a.Vol, b.Vol)) })
		result.Slices = append(result.Slices, Slice{listing, terms.Years(listing.Expiry), terms.Years(listing.FutureExpiry), points})
	}
	slices.SortFunc(result.Slices, func(a, b Slice) int { return cmp.Or(cmp.Compare(a.T0, b.T0), cmp.Compare(a.T, b.T)) })
	return result
}

func outOfTheMoney(q chain.Quote) black.Right {
	if q.Strike.V < q.FuturePrice.V {
		return black.Put
	}
	return black.Call
}

// quoteVol returns a quote's vol, 0 for one in the money, or else why it is rejected.
func quoteVol(q chain.Quote, terms Terms, tick float64) (vol float64, code, message string) {
	t0 := terms.Years(q.Expiry)
	price := q.Price
	if !price.Set && q.Bid.Set && q.Ask.Set {
		price = opt.Of((q.Bid.V + q.Ask.V) / 2)
	}
	switch {
	case q.Flaw != "":
		return 0, "unreadable", q.Flaw
	case q.Expiry.IsZero() || q.Strike.V <= 0 || q.FuturePrice.V <= 0:
		return 0, "incomplete", "a quote needs an expiry, and a strike and a future_price above 0"
	case t0 <= 0:
		return 0, "expired", fmt.Sprintf("expiry %v is not after as_of, %v", q.Expiry, terms.AsOf)
	case terms.Years(q.FutureExpiry) < t0:
		return 0, "invalid_input", fmt.Sprintf("future_expiry %v is before expiry %v", q.FutureExpiry, q.Expiry)
	case !price.Set && q.ImpliedVol.V > 0:
		return q.ImpliedVol.V, "", ""
	case !price.Set || q.Right == 0:
		return 0, "incomplete", "a quote needs a type and a premium, or an implied_vol above 0"
	case q.Right != outOfTheMoney(q):
		return 0, "", ""
	case price.V <= 1.5*tick:
		return 0, "minimum_tick", fmt.Sprintf("price %v is at most one tick, %v", price.V, tick)
	}
	vol, err := pricer.Flat{Right: q.Right, F: q.FuturePrice.V, K: q.Strike.V, T: t0, Rate: terms.Rate}.Vol(price.V)
	if err != nil {
		return 0, string(err.Code), err.Message
	}
	return vol, "", ""
}

// inferTick returns the largest power of ten that divides every premium.
func inferTick(quotes []chain.Quote) opt.Float {
	for tick := 1.0; tick > 1e-7; tick /= 10 {
		divides := func(q chain.Quote) bool { return math.Abs(math.Remainder(q.Price.V, tick)) > 1e-9 }
		if !slices.ContainsFunc(quotes, divides) {
			return opt.Of(tick)
		}
	}
	return opt.Float{}
}
