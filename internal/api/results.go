package api

import (
	"context"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/api/codec"
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/base/parallel"
	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/numeric/expansion"
	"github.com/futvol/futvol/internal/pricer"
)

// pointsPerUnit turns a Greek per unit of vol or rate into one per point.
const pointsPerUnit = 100

// writeAssumptions echoes the valuation time and the calibration used.
func writeAssumptions(w codec.Writer, v *valuation) codec.Writer {
	w = w.Time(`"as_of":`, v.sole.AsOf)
	if v.underlying != "" {
		w = w.Text(`"underlying":`, v.underlying).Count(`"version":`, v.version)
	}
	return writeWarnings(w, v.snapshot.Warnings)
}

func writeWarnings(w codec.Writer, warnings []fault.Warning) codec.Writer {
	if len(warnings) == 0 {
		return w
	}
	return codec.List(w, `"warnings":`, warnings, writeWarning)
}

func writeWarning(w codec.Writer, warning *fault.Warning) codec.Writer {
	return w.Text(`"code":`, string(warning.Code)).Text(`"message":`, warning.Message)
}

func writeFailure(w codec.Writer, err *fault.Error) codec.Writer {
	w = w.Raw(`"error":{`).Text(`"code":`, string(err.Code)).Text(`"message":`, err.Message)
	return w.Label(`"field":`, strings.ReplaceAll(err.Field, "/", ".")).End('}')
}

// writeResult writes slot i of a batch.
func writeResult(w codec.Writer, route *batchRoute, b *batch, i int) codec.Writer {
	w = w.Raw("{").Label(`"id":`, b.options[i].ID)
	r := &b.results[i]
	if r.Err != nil {
		return writeFailure(w, r.Err).End('}')
	}
	w = route.result(w, b, r).Number(`"future_price":`, r.FuturePrice).Number(`"time_to_expiry":`, r.TimeToExpiry)
	if b.sole.Fitted != nil {
		w = w.Time(`"future_expiry":`, r.FutureExpiry)
	}
	return writeWarnings(w, r.Warnings).End('}')
}

func writePriced(w codec.Writer, b *batch, r *pricer.Result) codec.Writer {
	w = w.Number(`"price":`, r.Price).Optional(`"implied_vol":`, r.ImpliedVol).Optional(`"average_vol":`, r.AverageVol)
	if r.Shift > 0 {
		w = w.Number(`"shift":`, r.Shift).Optional(`"shifted_vol":`, r.ShiftedVol)
	}
	if b.sole.Traits.Terms {
		w = writeTerms(w, r.Terms)
	}
	if b.Greeks {
		w = writeGreeks(w, &r.Greeks, r.SmileDelta)
	}
	if r.ByFuture != nil {
		w = writeBuckets(w, r.ByFuture)
	}
	return w
}

func writeTerms(w codec.Writer, t expansion.Terms) codec.Writer {
	return w.Raw(`"terms":{`).Number(`"leading":`, t.Leading).Number(`"fast":`, t.Fast).
		Number(`"slow":`, t.Slow).End('}')
}

// writeGreeks writes the Greeks in the API's units.
func writeGreeks(w codec.Writer, g *black.Greeks, smileDelta opt.Float) codec.Writer {
	w = w.Number(`"greeks":{"delta":`, g.Delta).Number(`"gamma":`, g.Gamma).
		Number(`"vega_per_point":`, g.Vega/pointsPerUnit).Number(`"theta_per_day":`, g.Theta/daycount.DaysPerYear).
		Number(`"rho_per_point":`, g.Rho/pointsPerUnit).Number(`"vanna":`, g.Vanna).Number(`"volga":`, g.Volga)
	return w.Optional(`"smile_delta":`, smileDelta).End('}')
}

func writeTotal(w codec.Writer, b *batch) codec.Writer {
	total, ok := pricer.Sum(b.snapshot, b.Options, b.options, b.results)
	if !ok {
		return w
	}
	w = w.Number(`"total":{"price":`, total.Price)
	if b.Greeks {
		w = writeGreeks(w, &total.Greeks, total.SmileDelta)
		w = writeBuckets(w, total.ByFuture)
	}
	return writeWarnings(w, total.Warnings).End('}')
}

func writeBuckets(w codec.Writer, buckets []model.Bucket) codec.Writer {
	return codec.List(w, `"by_future":`, buckets, func(w codec.Writer, b *model.Bucket) codec.Writer {
		return w.Time(`"future_expiry":`, b.FutureExpiry).Number(`"delta":`, b.Delta).Number(`"gamma":`, b.Gamma).
			Number(`"vega_per_point":`, b.Vega/pointsPerUnit)
	})
}

// resultsPerPart makes each part of an answer about a hundred kilobytes.
const resultsPerPart = 512

// encode writes the answer in parts, because printing numbers costs more than pricing Europeans.
func (b *batch) encode(ctx context.Context, route *batchRoute, buffers *[][]byte) ([][]byte, error) {
	count := max(1, (len(b.results)+resultsPerPart-1)/resultsPerPart)
	for len(*buffers) < count {
		*buffers = append(*buffers, nil)
	}
	// A slow client holds these, and is charged for its own answer, so one much larger before must not linger.
	if len(*buffers) > 2*count {
		*buffers = slices.Clone((*buffers)[:count])
	}
	parts := (*buffers)[:count]
	err := parallel.For(ctx, count, func(part int) {
		w := codec.Writer(parts[part][:0])
		if cap(w) == 0 && count > 1 {
			w = make(codec.Writer, 0, resultsPerPart*b.resultBytes()) // growing would leave four times the garbage
		}
		if part == 0 {
			w = writeAssumptions(w.Raw("{"), &b.valuation).Number(`"rate":`, b.sole.Discount.Rate(0)).
				Text(`"model":`, string(b.sole.Traits.Name)).Text(`"style":`, string(b.sole.Style)).
				Text(`"premium":`, string(b.sole.Premium)).Raw(`"results":[`)
		}
		for i := part * resultsPerPart; i < min(len(b.results), (part+1)*resultsPerPart); i++ {
			w = writeResult(w, route, b, i)
		}
		if part == count-1 {
			w = route.end(w.End(']'), b).Finish()
		}
		parts[part] = w
	})
	return parts, err
}

// resultBytes is a little over the usual size of one result.
func (b *batch) resultBytes() int {
	size := 128
	if b.Greeks {
		size += 256
	}
	if !b.sole.Traits.TakesVol || b.sole.Fitted != nil {
		size += 128
	}
	return size
}
