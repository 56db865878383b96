package api

import (
	"net/http"

	"github.com/futvol/futvol/internal/api/codec"
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/emit"
	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/pricer"
)

type futuresRequest struct {
	valuation
	pricer.Curve
	expiries []daycount.Time
}

var anchorFields = codec.Schema[pricer.Anchor]{
	{"future_expiry", func(d *codec.Decoder, a *pricer.Anchor) { a.FutureExpiry = d.Time() }},
	{"future_price", func(d *codec.Decoder, a *pricer.Anchor) { a.FuturePrice = d.Number() }},
}

var futuresFields = append(codec.Within(valuationFields, (*futuresRequest).part), codec.Schema[futuresRequest]{
	{"long_run_price", func(d *codec.Decoder, f *futuresRequest) { f.LongRunPrice = d.Number() }},
	{"spot", func(d *codec.Decoder, f *futuresRequest) { f.Spot = d.Number() }},
	{"anchor", func(d *codec.Decoder, f *futuresRequest) {
		f.Anchor = new(pricer.Anchor)
		codec.Object(d, anchorFields, f.Anchor)
	}},
	{"seasonality", func(d *codec.Decoder, f *futuresRequest) {
		d.List(d.Options, "--max-options", func() { f.Seasonality = append(f.Seasonality, d.Number().V) })
	}},
	{"future_expiries", func(d *codec.Decoder, f *futuresRequest) {
		f.expiries = []daycount.Time{}
		d.List(d.Options, "--max-options", func() { f.expiries = append(f.expiries, d.Time()) })
	}},
}...)

func (s *server) futures(x *exchange) error {
	var req futuresRequest
	req.Model = model.Multiscale
	err := s.readJSON(x, func(body []byte) error { return codec.Decode(body, s.lists, futuresFields, &req) })
	if err != nil {
		return err
	}
	if req.expiries == nil {
		return fault.Required("future_expiries")
	}
	if err := s.resolve(x, &req.valuation, nil); err != nil {
		return err
	}
	spot, results, err := pricer.Futures(req.lead, &req.Curve, req.expiries)
	if err != nil {
		return err
	}
	w := writeAssumptions(emit.Writer("{"), &req.valuation).Number(`"spot":`, spot).Raw(`"results":[`)
	for i, r := range results {
		w = w.Time(`{"future_expiry":`, req.expiries[i])
		if r.Err != nil {
			w = writeFailure(w, r.Err)
		} else {
			w = w.Number(`"future_price":`, r.Terms.Sum()).Number(`"time_to_expiry":`, r.TimeToExpiry)
			w = writeTerms(w, r.Terms)
		}
		w = w.End('}')
	}
	return x.send(http.StatusOK, mediaJSON, w.End(']').Finish())
}
