package api

import (
	"context"
	"slices"
	"strings"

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

// assumptions echoes the valuation time and the calibration used.
func (w writer) assumptions(v *valuation) writer {
	w = w.time(`"as_of":`, v.sole.AsOf)
	if v.underlying != "" {
		w = w.text(`"underlying":`, v.underlying).count(`"version":`, v.version)
	}
	return w.warnings(v.snapshot.Warnings)
}

func (w writer) warnings(warnings []fault.Warning) writer {
	if len(warnings) == 0 {
		return w
	}
	return list(w, `"warnings":`, warnings, writer.warning)
}

func (w writer) warning(warning *fault.Warning) writer {
	return w.text(`"code":`, string(warning.Code)).text(`"message":`, warning.Message)
}

func (w writer) failure(err *fault.Error) writer {
	w = w.raw(`"error":{`).text(`"code":`, string(err.Code)).text(`"message":`, err.Message)
	return w.label(`"field":`, strings.ReplaceAll(err.Field, "/", ".")).end('}')
}

// result writes slot i of a batch.
func (w writer) result(route *batchRoute, b *batch, i int) writer {
	w = w.raw("{").label(`"id":`, b.options[i].ID)
	r := &b.results[i]
	if r.Err != nil {
		return w.failure(r.Err).end('}')
	}
	w = route.result(w, b, r).number(`"future_price":`, r.FuturePrice).number(`"time_to_expiry":`, r.TimeToExpiry)
	if b.sole.Fitted != nil {
		w = w.time(`"future_expiry":`, r.FutureExpiry)
	}
	return w.warnings(r.Warnings).end('}')
}

func (w writer) priced(b *batch, r *pricer.Result) writer {
	w = w.number(`"price":`, r.Price).optional(`"implied_vol":`, r.ImpliedVol).optional(`"average_vol":`, r.AverageVol)
	if r.Shift > 0 {
		w = w.number(`"shift":`, r.Shift).optional(`"shifted_vol":`, r.ShiftedVol)
	}
	if b.sole.Traits.Terms {
		w = w.terms(r.Terms)
	}
	if b.Greeks {
		w = w.greeks(&r.Greeks, r.SmileDelta)
	}
	if r.ByFuture != nil {
		w = w.buckets(r.ByFuture)
	}
	return w
}

func (w writer) terms(t expansion.Terms) writer {
	return w.raw(`"terms":{`).number(`"leading":`, t.Leading).number(`"fast":`, t.Fast).number(`"slow":`, t.Slow).end('}')
}

// greeks writes the Greeks in the API's units.
func (w writer) greeks(g *black.Greeks, smileDelta opt.Float) writer {
	w = w.number(`"greeks":{"delta":`, g.Delta).number(`"gamma":`, g.Gamma).
		number(`"vega_per_point":`, g.Vega/pointsPerUnit).number(`"theta_per_day":`, g.Theta/daycount.DaysPerYear).
		number(`"rho_per_point":`, g.Rho/pointsPerUnit).number(`"vanna":`, g.Vanna).number(`"volga":`, g.Volga)
	return w.optional(`"smile_delta":`, smileDelta).end('}')
}

func (w writer) total(b *batch) writer {
	total, ok := pricer.Sum(b.snapshot, b.Options, b.options, b.results)
	if !ok {
		return w
	}
	w = w.number(`"total":{"price":`, total.Price)
	if b.Greeks {
		w = w.greeks(&total.Greeks, total.SmileDelta).buckets(total.ByFuture)
	}
	return w.warnings(total.Warnings).end('}')
}

func (w writer) buckets(buckets []model.Bucket) writer {
	w = w.raw(`"by_future":[`)
	for _, b := range buckets {
		w = w.time(`{"future_expiry":`, b.FutureExpiry).number(`"delta":`, b.Delta).number(`"gamma":`, b.Gamma).
			number(`"vega_per_point":`, b.Vega/pointsPerUnit).end('}')
	}
	return w.end(']')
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
		w := writer(parts[part][:0])
		if cap(w) == 0 && count > 1 {
			w = make(writer, 0, resultsPerPart*b.resultBytes()) // growing would leave four times the garbage
		}
		if part == 0 {
			w = w.raw("{").assumptions(&b.valuation).number(`"rate":`, b.sole.Discount.Rate(0)).
				text(`"model":`, string(b.sole.Traits.Name)).text(`"style":`, string(b.sole.Style)).
				text(`"premium":`, string(b.sole.Premium)).raw(`"results":[`)
		}
		for i := part * resultsPerPart; i < min(len(b.results), (part+1)*resultsPerPart); i++ {
			w = w.result(route, b, i)
		}
		if part == count-1 {
			w = route.end(w.end(']'), b).finish()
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
