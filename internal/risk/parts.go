package risk

import (
	"iter"
	"math"
	"slices"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/market"
	"github.com/futvol/futvol/internal/model"
)

// part is what a position has on one future.
type part struct {
	Money
	underlying *market.Underlying
	expiry     daycount.Time
	// multiplier is that of the lots which DeltaLots counts.
	multiplier float64
}

// spansUnderlyings reports whether some of position i's risk lies on another underlying than its own.
func (r *Run) spansUnderlyings(i int) bool {
	own := r.underlying(i)
	return slices.ContainsFunc(r.Results[i].ByFuture,
		func(b model.Bucket) bool { return r.Market.OfBucket(own, &b) != own })
}

// split yields the part of position i that is on each of its futures. An average or a spread has a delta, a gamma and
// a vega on each. Its other figures belong to no one future, and are shared out.
func (r *Report) split(i int) iter.Seq[part] {
	result, whole, size, own := &r.Results[i], &r.Positions[i], &r.Sizes[i], r.underlying(i)
	return func(yield func(part) bool) {
		if len(result.ByFuture) == 0 {
			yield(part{*whole, own, result.FutureExpiry, size.Multiplier})
			return
		}
		for j, share := range r.shares(i) {
			b := &result.ByFuture[j]
			p := part{underlying: r.Market.OfBucket(own, b), expiry: b.FutureExpiry, multiplier: size.Multiplier}
			p.Value, p.Decay, p.DeltaLots = share*whole.Value, share*whole.Decay, r.Trades[i].Quantity.Or(1)*b.Delta
			p.Add(share, &whole.Greeks)
			p.Delta, p.Gamma, p.Vega = size.perPoint*b.Delta, size.perPoint*b.Gamma, size.perPoint*b.Vega
			p.SmileDelta = whole.SmileDelta
			switch two := result.TwoLegs; {
			case two != nil:
				p.SmileDelta.V = size.perPoint * two.Legs[j].SmileDelta.V
			case own.FollowsLegs() && result.Delta != 0:
				p.SmileDelta.V *= b.Delta / result.Delta
			default:
				p.SmileDelta.V *= share
			}
			if product := p.underlying.Product; result.TwoLegs != nil && product != nil { // in the leg's own lots
				p.multiplier = product.Front(p.underlying.Day(p.expiry)).PointValue()
				p.DeltaLots *= size.Multiplier / p.multiplier
			}
			if !yield(p) {
				return
			}
		}
	}
}

// shares returns the share of each of position i's futures, which is that of its delta.
// The legs of a listed spread have none: all but its delta stays on the spread.
func (r *Report) shares(i int) []float64 {
	result := &r.Results[i]
	isLeg := func(b model.Bucket) bool { return result.TwoLegs == nil && b.Underlying != "" }
	deltas, count := 0.0, 0.0
	for _, b := range result.ByFuture {
		if !isLeg(b) {
			deltas, count = deltas+math.Abs(b.Delta), count+1
		}
	}
	shares := make([]float64, len(result.ByFuture))
	for j, b := range result.ByFuture {
		switch {
		case isLeg(b):
		case deltas > 0:
			shares[j] = math.Abs(b.Delta) / deltas
		default:
			shares[j] = 1 / count
		}
	}
	return shares
}
