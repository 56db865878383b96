package api

import (
	"cmp"
	"context"
	"slices"

	"github.com/futvol/futvol/internal/base/parallel"
	"github.com/futvol/futvol/internal/emit"
	"github.com/futvol/futvol/internal/metrics"
	"github.com/futvol/futvol/internal/pricer"
	"github.com/futvol/futvol/internal/risk"
)

// This file writes the positions of a run.

// sendBook ends an answer with the positions, which it writes on several cores.
func (x *exchange) sendBook(ctx context.Context, s shape, start emit.Writer, run *risk.Run,
	figures func(emit.Writer, int) emit.Writer) error {
	const perPart, usualBytes = 256, 640
	count := len(run.Results)
	parts := make([][]byte, (count+perPart-1)/perPart)
	err := parallel.For(ctx, len(parts), func(part int) {
		first, end := part*perPart, min(count, (part+1)*perPart)
		w := make(emit.Writer, 0, (end-first)*usualBytes)
		for i := first; i < end; i++ {
			w = writePosition(w, run, i, figures)
		}
		if end == count {
			w = w[:len(w)-len(",")]
		}
		parts[part] = w
	})
	if err != nil {
		return err
	}
	return x.sendAs(s, "positions", slices.Concat([][]byte{start.Raw(`"positions":[`)}, parts,
		[][]byte{[]byte("]}\n")})...)
}

// writePosition writes what names position i, and calls figures unless it has failed.
func writePosition(w emit.Writer, run *risk.Run, i int, figures func(emit.Writer, int) emit.Writer) emit.Writer {
	trade, h, result := &run.Trades[i], &run.Holdings[i], &run.Results[i]
	w = startPosition(w, trade, h)
	if !run.IsLive(i) {
		w = writeUnpriced(w, trade)
	} else {
		w = writeHolding(w, run, i)
	}
	if result.Err != nil {
		return writeFailure(w, result.Err).End('}')
	}
	return writeWarnings(figures(w, i), result.Warnings).End('}')
}

func startPosition(w emit.Writer, t *pricer.Trade, h *risk.Holding) emit.Writer {
	return w.Raw("{").Count(`"row":`, h.Row).Label(`"sheet":`, h.Sheet).Label(`"id":`, t.ID).Label(`"book":`, h.Book)
}

// writeUnpriced echoes a position as it was given.
func writeUnpriced(w emit.Writer, t *pricer.Trade) emit.Writer {
	return w.Label(`"symbol":`, t.Symbol).Optional(`"quantity":`, t.Quantity)
}

// writeHolding echoes what a live position was taken for.
func writeHolding(w emit.Writer, run *risk.Run, i int) emit.Writer {
	trade, size := &run.Trades[i], &run.Sizes[i]
	if trade.Listed != nil {
		w = w.Text(`"symbol":`, trade.Listed.String())
	}
	w = w.Label(`"underlying":`, run.Market.Of(trade.Underlying).Name).
		Text(`"type":`, cmp.Or(rightName(trade.Right), "future")).
		Optional(`"strike":`, trade.Strike).Time(`"expiry":`, trade.Expiry).
		Time(`"future_expiry":`, run.Results[i].FutureExpiry).
		Number(`"quantity":`, trade.Quantity.Or(1)).Number(`"multiplier":`, size.Multiplier)
	if two := run.Results[i].TwoLegs; two != nil {
		w = writeLegs(w, two, true)
	}
	if size.FX != 1 {
		w = w.Number(`"fx":`, size.FX)
	}
	return w
}

// writeRun writes what /risk and /explain say alike of a whole run.
func writeRun(w emit.Writer, r *bookRequest, run *risk.Run) emit.Writer {
	w = w.Label(`"currency":`, run.Currency).Count(`"failed":`, run.Failed)
	if r.file.Account.Format != "" && r.shape.format == "" {
		w = writeFile(w.Raw(`"file":{`), &r.file.Account).End('}')
	}
	return w
}

// countPositions records the outcome of each position, as of an option.
func (s *server) countPositions(run *risk.Run) {
	counts := map[[2]string]int{}
	for i := range run.Results {
		u, outcome := cmp.Or(run.Market.Of(run.Trades[i].Underlying), run.Market.Of("")), metrics.OK
		if err := run.Results[i].Err; err != nil {
			outcome = string(err.Code)
		}
		counts[[2]string{string(u.Traits.Name), outcome}]++
	}
	for labels, count := range counts {
		s.Metrics.Options(labels[0], labels[1], count)
	}
}
