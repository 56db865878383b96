package api

import (
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/api/codec"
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
	markets, kind := []*market.Fitted{c.Market}, "vols"+q.format
	// The version of a spread that is in service has the prices of its legs, as /price does.
	if serving, err := s.calibration(x, c.Underlying, 0); err == nil && c.Spread != 0 && serving.Version == c.Version {
		if root, err := s.calibration(x, c.Product, 0); err == nil {
			markets, kind = append(markets, root.Market), kind+strings.Trim(etag(root, ""), `"`)
		}
	}
	if x.unchanged(etag(c, kind)) {
		return nil
	}
	m, err := market.New(&market.Settings{Catalog: s.Catalog}, c.AsOf, markets...)
	if err != nil {
		return err
	}
	ctx, cancel := x.context()
	defer cancel()
	rows, err := pricer.Vols(ctx, m)
	if err != nil {
		return err
	}
	warnOfWithdrawal(m, c)
	w := codec.Writer("{").Text(`"underlying":`, c.Underlying).Count(`"version":`, c.Version).Time(`"as_of":`, c.AsOf).
		Text(`"vol_type":`, string(c.VolType()))
	w = codec.List(writeWarnings(w, m.Warnings), `"rows":`, rows, func(w codec.Writer, r *pricer.VolRow) codec.Writer {
		w = w.Label(`"symbol":`, c.Slices[r.Slice].Symbol).Time(`"expiry":`, r.Expiry).
			Time(`"future_expiry":`, r.FutureExpiry).Number(`"future_price":`, r.FuturePrice).Optional(`"atm":`, r.ATM).
			Optional(`"put_10":`, r.Put10).Optional(`"put_25":`, r.Put25).Optional(`"call_25":`, r.Call25).
			Optional(`"call_10":`, r.Call10).Optional(`"risk_reversal_25":`, r.RiskReversal()).
			Optional(`"butterfly_25":`, r.Butterfly())
		return writeWarnings(w, r.Warnings)
	})
	return x.sendAs(q.shape, "rows", w.Finish())
}
