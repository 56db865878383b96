package api

import (
	"math"

	"github.com/futvol/futvol/internal/api/codec"
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/market"
	"github.com/futvol/futvol/internal/numeric/expansion"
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

// part finds the valuation in a request that embeds one.
func (v *valuation) part() *valuation { return v }

var valuationFields = codec.Schema[valuation]{
	{"underlying", func(d *codec.Decoder, v *valuation) {
		v.underlying = d.Text()
		if v.underlying == "" {
			d.Refuse(fault.InvalidInput, "underlying is empty; name a calibration or leave it out")
		}
	}},
	{"version", func(d *codec.Decoder, v *valuation) { v.version = d.Count(math.MaxInt32) }},
	{"as_of", func(d *codec.Decoder, v *valuation) { v.AsOf = d.Date() }},
	{"close", func(d *codec.Decoder, v *valuation) { v.Close = d.CloseTime() }},
	{"params", func(d *codec.Decoder, v *valuation) { v.Params = readParams(d) }},
}

var paramFields = codec.Schema[[4]opt.Float]{
	{"kappa", func(d *codec.Decoder, p *[4]opt.Float) { p[0] = d.Number() }},
	{"eta_bar", func(d *codec.Decoder, p *[4]opt.Float) { p[1] = d.Number() }},
	{"v3_eps", func(d *codec.Decoder, p *[4]opt.Float) { p[2] = d.Number() }},
	{"v0_delta", func(d *codec.Decoder, p *[4]opt.Float) { p[3] = d.Number() }},
}

func readParams(d *codec.Decoder) *expansion.Params {
	var p [4]opt.Float
	codec.Object(d, paramFields, &p)
	for i, value := range p {
		if !value.Set {
			d.Fail(fault.Required("params/" + paramFields[i].Name))
		}
	}
	return &expansion.Params{Kappa: p[0].V, EtaBar: p[1].V, V3: p[2].V, V0: p[3].V}
}

// resolve finds the calibration that v names, once for the whole request, and fills in the defaults.
func (s *server) resolve(x *exchange, v *valuation) (err error) {
	var fitted []*market.Fitted
	withdrawn := false
	if v.underlying != "" {
		stored, err := s.calibration(x, v.underlying, v.version)
		if err != nil {
			return err
		}
		fitted = append(fitted, stored.Market)
		v.underlying, v.version, withdrawn = stored.Underlying, stored.Version, stored.Withdrawn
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
