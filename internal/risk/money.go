package risk

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/catalog"
	"github.com/futvol/futvol/internal/pricer"
)

// Size turns a position's price into money.
type Size struct {
	// Multiplier is in Currency, which is empty if nothing says it. FX converts that to the answer's.
	Multiplier, FX float64
	Currency       string
	// perPoint is the position's gain, in the answer's currency, when its price rises by 1.
	perPoint float64
}

// largestSize bounds a position's money for a point, so that no sum can overflow.
const largestSize = 1e15

// findSizes gives each live position its multiplier and its rate of exchange.
func (r *Run) findSizes() error {
	r.Sizes = make([]Size, len(r.Trades))
	currencies := map[string]int{} // the first position in each
	for _, i := range r.live(nil) {
		err := r.findMultiplier(i)
		if _, seen := currencies[r.Sizes[i].Currency]; err != nil {
			r.Results[i] = pricer.Result{Err: err}
		} else if !seen && r.Sizes[i].Currency != "" {
			currencies[r.Sizes[i].Currency] = i
		}
	}
	if err := r.chooseCurrency(currencies); err != nil {
		return err
	}
	for _, i := range r.live(nil) {
		s, quantity := &r.Sizes[i], r.Trades[i].Quantity.Or(1)
		s.FX = cmp.Or(r.settings.FX[s.Currency], 1)
		s.perPoint = quantity * s.Multiplier * s.FX
		if s.Currency == "" && len(r.settings.FX) > 0 {
			r.Results[i].Warnings.Add(fault.WarnMultiplierAssumed,
				"it has no product and no currency, so it is taken to be in %s", r.Currency)
		}
		if math.Abs(s.perPoint) > largestSize {
			r.Results[i] = pricer.Result{Err: fault.Invalid("quantity",
				"quantity %v times multiplier %v is beyond %g", quantity, s.Multiplier, largestSize)}
		}
	}
	return nil
}

func (r *Run) findMultiplier(i int) *fault.Error {
	h, s, result := &r.Holdings[i], &r.Sizes[i], &r.Results[i]
	s.Multiplier, s.Currency = h.Multiplier.Or(1), strings.ToUpper(h.Currency)
	future := r.listedFuture(i)
	switch p := future.Product; {
	case s.Multiplier <= 0:
		return fault.Invalid("multiplier", "multiplier is %v; it must be above 0. A short has a negative quantity",
			s.Multiplier)
	case math.Abs(h.TradePrice.V) > largestSize:
		return fault.Invalid("trade_price", "trade_price is %v; it must be within %g", h.TradePrice.V, largestSize)
	case p != nil && cmp.Or(s.Currency, p.Currency) != p.Currency:
		return fault.Invalid("currency", "currency is %s, but %s is in %s", fault.Quote(h.Currency), p.Root, p.Currency)
	case p != nil:
		s.Multiplier, s.Currency = h.Multiplier.Or(future.PointValue()), p.Currency
	case !h.Multiplier.Set:
		result.Warnings.Add(fault.WarnMultiplierAssumed, "it has no product, so its multiplier is taken as 1; "+
			"give multiplier or symbol, or calibrate with product")
	}
	r.doubtSize(i, future)
	return nil
}

// doubtSize warns of a multiplier or a trade price that looks to be in another unit.
func (r *Run) doubtSize(i int, future catalog.Future) {
	const apart = 20 // beyond any move of a future and any mini contract, and short of cents beside dollars
	h, result := &r.Holdings[i], &r.Results[i]
	if p := future.Product; p != nil && result.TwoLegs == nil {
		if ratio := r.Sizes[i].Multiplier / future.PointValue(); ratio > apart || ratio < 1.0/apart {
			result.Warnings.Add(fault.WarnMixedUnits,
				"multiplier is %v, but a lot of %s gains %v when its price in %s "+
					"rises by 1; it was used as given", h.Multiplier.V, p.Root, future.PointValue(), p.Unit)
		}
	}
	if future.Product != nil && result.TwoLegs != nil && !h.Multiplier.Set && r.spansUnderlyings(i) {
		result.Warnings.Add(fault.WarnMultiplierAssumed, "its legs are of two underlyings, so its multiplier is taken "+
			"as that of %s, %v; give multiplier", future.Product.Root, future.PointValue())
	}
	if !r.Trades[i].Future && h.TradePrice.V < 0 {
		result.Warnings.Add(fault.WarnMixedUnits, "trade_price %v is below 0, as a cash flow would be; a premium has "+
			"no sign, and it was used as given", h.TradePrice.V)
	}
	if ratio := h.TradePrice.V / result.Price; r.Trades[i].Future && h.TradePrice.V != 0 &&
		(ratio > apart || ratio < 1.0/apart) {
		result.Warnings.Add(fault.WarnMixedUnits, "trade_price %v and the price %v look to be in different units; "+
			"both were used as given", h.TradePrice.V, result.Price)
	}
	most := 2 * max(math.Abs(result.FuturePrice), math.Abs(r.Trades[i].Strike.V), 5*result.Price, 1)
	if !r.Trades[i].Future && h.TradePrice.V > most {
		result.Warnings.Add(fault.WarnMixedUnits,
			"trade_price %v is more than the option can be worth, as money a lot "+
				"would be; it was used as given", h.TradePrice.V)
	}
}

// listedFuture returns the catalogue's future of a live position. It has no Product if there is none.
func (r *Run) listedFuture(i int) catalog.Future {
	if l := r.Trades[i].Listed; l != nil {
		return l.Future
	}
	u := r.underlying(i)
	if u.Product == nil {
		return catalog.Future{}
	}
	return u.Product.Front(u.Day(r.Results[i].FutureExpiry))
}

// chooseCurrency settles the answer's currency, and refuses a book with another that FX does not convert.
// By default it is the book's one currency that FX has no price for, or else the US dollar.
func (r *Run) chooseCurrency(first map[string]int) error {
	fx := r.settings.FX
	unpriced := slices.DeleteFunc(slices.Sorted(maps.Keys(first)), func(c string) bool { return fx[c] != 0 })
	r.Currency = strings.ToUpper(r.settings.Currency)
	switch {
	case r.Currency != "":
	case len(unpriced) == 1:
		r.Currency = unpriced[0]
	case len(unpriced) > 1 || len(fx) > 0:
		r.Currency = "USD"
	}
	for _, c := range slices.Sorted(maps.Keys(fx)) {
		if fx[c] <= 0 || fx[c] > 1e9 || c == r.Currency && fx[c] != 1 {
			return fault.Invalid("fx/"+c,
				"fx has %v for %s; each must be above 0 and under 1e9, and is a price in the answer's currency, %s",
				fx[c], fault.Quote(c), fault.Quote(r.Currency))
		}
	}
	for _, c := range unpriced {
		if c != r.Currency {
			return fault.Invalid("fx", "%s is in %s, and the answer in %s; give fx the price of one %[2]s in %[3]s",
				r.name(first[c]), fault.Quote(c), fault.Quote(r.Currency))
		}
	}
	return nil
}
