package api

import (
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/api/codec"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/calibrator/fit"
	"github.com/futvol/futvol/internal/emit"
	"github.com/futvol/futvol/internal/market"
	"github.com/futvol/futvol/internal/pricer"
)

var volsQueryFields = slices.Concat(versionFields,
	codec.Within(shapeFields, func(q *calibrationQuery) *shape { return &q.shape }))

// vols answers with a version's vols by expiry and delta.
func (s *server) vols(x *exchange) error {
	q := calibrationQuery{shape: x.acceptedShape()}
	c, err := s.pickCalibration(x, volsQueryFields, &q)
	if err != nil {
		return err
	}
	x.Header().Add("Vary", "Accept")
	// The version of a spread that is in service has the prices of its legs, as /price does.
	var legs *fit.Published
	kind := "vols" + q.format
	if serving, err := s.calibration(x, c.Underlying, 0); err == nil && serving.Version == c.Version {
		legs = s.legsOf(x, c)
	}
	if legs != nil {
		kind += strings.Trim(etag(legs, ""), `"`)
	}
	if x.unchanged(etag(c, kind)) {
		return nil
	}
	w := emit.Writer("{").Text(`"underlying":`, c.Underlying).Count(`"version":`, c.Version).Time(`"as_of":`, c.AsOf).
		Text(`"vol_type":`, string(c.VolType()))
	w, warnings, err := s.writeVolRows(x, w, c, legs)
	if err != nil {
		return err
	}
	return x.sendAs(q.shape, "rows", writeWarnings(w, warnings).Finish())
}

// legsOf returns the calibration in service that prices a spread's legs, or nil.
func (s *server) legsOf(x *exchange, c *fit.Published) *fit.Published {
	if c.Spread == 0 {
		return nil
	}
	root, _ := s.calibration(x, c.Product, 0) // without it, the spread keeps its own prices
	return root
}

// writeVolRows writes the table of c, and returns the warnings of its market. legs may be nil.
func (s *server) writeVolRows(x *exchange, w emit.Writer, c, legs *fit.Published) (
	emit.Writer, fault.Warnings, error) {
	markets := []*market.Fitted{c.Market}
	if legs != nil {
		markets = append(markets, legs.Market)
	}
	m, err := market.New(&market.Settings{Catalog: s.Catalog}, c.AsOf, markets...)
	if err != nil {
		return nil, nil, err
	}
	ctx, cancel := x.context()
	defer cancel()
	rows, err := pricer.Vols(ctx, m)
	warnOfWithdrawal(m, c)
	w = emit.List(w, `"rows":`, rows, func(w emit.Writer, r *pricer.VolRow) emit.Writer {
		w = w.Label(`"symbol":`, c.Slices[r.Slice].Symbol).Time(`"expiry":`, r.Expiry).
			Time(`"future_expiry":`, r.FutureExpiry).Number(`"future_price":`, r.FuturePrice).Optional(`"atm":`, r.ATM).
			Optional(`"put_10":`, r.Put10).Optional(`"put_25":`, r.Put25).Optional(`"call_25":`, r.Call25).
			Optional(`"call_10":`, r.Call10).Optional(`"risk_reversal_25":`, r.RiskReversal()).
			Optional(`"butterfly_25":`, r.Butterfly())
		return writeWarnings(w, r.Warnings)
	})
	return w, m.Warnings, err
}
