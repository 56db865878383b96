package pricer

import (
	"math"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/model"
)

// priceBarrier settles the cases whose outcome is certain, and leaves the others to the model.
func (w *worker) priceBarrier(trade *Trade, r *Result) *fault.Error {
	t, err := w.priceVanilla(trade, r)
	if err != nil {
		return err
	}
	in, b := &w.in, trade.Barrier
	slice, able := t.slice.(model.BarrierSlice)
	if !able {
		return w.unsupported("barrier", "barriers")
	}
	err = b.Check()
	if err == nil && !w.market.Traits.AnyStrike {
		err = checkPositive("barrier/level", b.Level)
	}
	if err != nil {
		return err
	}
	warnOfUnits("the barrier", b.Level.V, in.F, t.slice, r)
	hit := b.Side()*(in.F-b.Level.V) >= 0
	if hit {
		r.Warnings.Add(fault.WarnBarrierCrossed,
			"future_price %v is at or beyond the barrier, %v, so the option is taken as knocked", in.F, b.Level.V)
	}
	certain := hit || in.T == 0 || slice.LevelVol(in)*math.Sqrt(in.T) < model.LeastDev
	switch {
	case !certain:
		return slice.Barrier(in, b, r.Figures, &r.Value)
	case hit == b.Out():
		model.PayRebate(in, b, &r.Value)
	}
	return nil // otherwise it is knocked in, or sure to survive, and so is the plain option
}
