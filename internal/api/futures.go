package api

import (
	"net/http"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/pricer"
)

type futuresRequest struct {
	valuation
	pricer.Curve
	expiries []daycount.Time
}

var anchorFields = schema[pricer.Anchor]{
	{"future_expiry", func(d *decoder, a *pricer.Anchor) { a.FutureExpiry = d.time() }},
	{"future_price", func(d *decoder, a *pricer.Anchor) { a.FuturePrice = d.number() }},
}

var futuresFields = append(within(valuationFields, func(f *futuresRequest) *valuation { return &f.valuation }), schema[futuresRequest]{
	{"long_run_price", func(d *decoder, f *futuresRequest) { f.LongRunPrice = d.number() }},
	{"spot", func(d *decoder, f *futuresRequest) { f.Spot = d.number() }},
	{"anchor", func(d *decoder, f *futuresRequest) {
		f.Anchor = new(pricer.Anchor)
		object(d, anchorFields, f.Anchor)
	}},
	{"seasonality", func(d *decoder, f *futuresRequest) {
		d.list(d.limits.Options, "--max-options", func() { f.Seasonality = append(f.Seasonality, d.number().V) })
	}},
	{"future_expiries", func(d *decoder, f *futuresRequest) {
		f.expiries = []daycount.Time{}
		d.list(d.limits.Options, "--max-options", func() { f.expiries = append(f.expiries, d.time()) })
	}},
}...)

func (s *server) futures(x *exchange) error {
	var req futuresRequest
	req.Model = model.Multiscale
	if err := s.readJSON(x, func(body []byte) error { return decode(body, &s.Limits, futuresFields, &req) }); err != nil {
		return err
	}
	if req.expiries == nil {
		return fault.Required("future_expiries")
	}
	if err := s.resolve(x, &req.valuation); err != nil {
		return err
	}
	spot, results, err := pricer.Futures(req.sole, &req.Curve, req.expiries)
	if err != nil {
		return err
	}
	w := writer("{").assumptions(&req.valuation).number(`"spot":`, spot).raw(`"results":[`)
	for i, r := range results {
		w = w.time(`{"future_expiry":`, req.expiries[i])
		if r.Err != nil {
			w = w.failure(r.Err)
		} else {
			w = w.number(`"future_price":`, r.Terms.Sum()).number(`"time_to_expiry":`, r.TimeToExpiry).terms(r.Terms)
		}
		w = w.end('}')
	}
	return x.send(http.StatusOK, mediaJSON, w.end(']').finish())
}
