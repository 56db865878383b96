package pricer

import (
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
)

// priceVanilla prices a vanilla or a digital, and leaves out any barrier. It returns the option's term.
func (w *worker) priceVanilla(trade *Trade, r *Result) (*term, *fault.Error) {
	t, err := w.resolve(trade, r)
	if err != nil {
		return nil, err
	}
	if err := w.checkInputs(trade, r); err != nil {
		return nil, err
	}
	in, traits := &w.in, &w.market.Traits
	if !in.Normal {
		warnOfUnits("strike", in.K, in.F, t.slice, r)
	}
	r.Warnings.Note(t.doubt)
	switch {
	case in.T == 0 && !traits.TakesVol:
		expiring := *in
		expiring.Normal = true // with no time left the models agree, and this one takes any strike
		expiring.PriceAt(0, &r.Value)
		r.Terms.Leading, r.SmileDelta = r.Price, opt.Float{V: r.Delta, Set: traits.SmileDelta}
	case !in.Early():
		t.slice.European(in, &r.Value)
	case t.american == nil:
		return nil, w.unsupported("style", "americans")
	default:
		return t, t.american.American(in, &r.Value)
	}
	return t, nil
}
