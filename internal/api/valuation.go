package api

import (
	"math"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/market"
	"github.com/futvol/futvol/internal/numeric/expansion"
	"github.com/futvol/futvol/internal/product"
)

// valuation is the part of a request that says which parameters to use, and as of when.
type valuation struct {
	market.Settings
	underlying string
	version    int
	// snapshot is the market that these resolve to, and sole its one underlying.
	snapshot *market.Snapshot
	sole     *market.Underlying
}

var valuationFields = schema[valuation]{
	{"underlying", func(d *decoder, v *valuation) {
		if v.underlying = d.string(); v.underlying == "" {
			d.refuse(fault.InvalidInput, "underlying is empty; name a calibration or leave it out")
		}
	}},
	{"version", func(d *decoder, v *valuation) { v.version = d.count(math.MaxInt32) }},
	{"as_of", func(d *decoder, v *valuation) { v.AsOf = d.date() }},
	{"close", func(d *decoder, v *valuation) { v.Close = d.close() }},
	{"params", func(d *decoder, v *valuation) { v.Params = d.params() }},
}

var paramFields = schema[[4]opt.Float]{
	{"kappa", func(d *decoder, p *[4]opt.Float) { p[0] = d.number() }},
	{"eta_bar", func(d *decoder, p *[4]opt.Float) { p[1] = d.number() }},
	{"v3_eps", func(d *decoder, p *[4]opt.Float) { p[2] = d.number() }},
	{"v0_delta", func(d *decoder, p *[4]opt.Float) { p[3] = d.number() }},
}

func (d *decoder) params() *expansion.Params {
	var p [4]opt.Float
	object(d, paramFields, &p)
	for i, value := range p {
		if !value.Set && d.err == nil {
			d.err = fault.Required("params/" + paramFields[i].name)
		}
	}
	return &expansion.Params{Kappa: p[0].V, EtaBar: p[1].V, V3: p[2].V, V0: p[3].V}
}

func (d *decoder) style() product.Style { return oneOf(d, product.European, product.American) }

func (d *decoder) premium() product.Premium { return oneOf(d, product.Upfront, product.FuturesStyle) }

// resolve finds the calibration that v names, once for the whole request, and fills in the defaults.
func (s *server) resolve(x *exchange, v *valuation) (err error) {
	var fitted []*market.Fitted
	withdrawn := false
	if v.underlying != "" {
		stored, err := s.calibration(x, v.underlying, v.version)
		if err != nil {
			return err
		}
		fitted, v.underlying, v.version, withdrawn = append(fitted, stored.Market), stored.Underlying, stored.Version, stored.Withdrawn
	} else if v.version != 0 {
		return fault.Invalid("version", "version %d needs an underlying", v.version)
	}
	v.snapshot, err = market.New(&v.Settings, daycount.Instant(s.Now().UTC()), fitted...)
	if err != nil {
		return err
	}
	v.sole = v.snapshot.Of("")
	if withdrawn {
		v.snapshot.Warnings.Add(fault.WarnWithdrawn, "version %d of %s has been withdrawn", v.version, v.underlying)
	}
	return nil
}
