package api

import (
	"math"
	"strings"

	"github.com/futvol/futvol/internal/api/codec"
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
	// versions pins underlyings by name. Once resolved, it has the version of each calibration in use.
	versions map[string]int
	// snapshot is the market that these resolve to. The top of the answer speaks for lead, its first underlying.
	snapshot *market.Snapshot
	lead     *market.Underlying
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

// readVersions reads an object of version numbers by underlying.
func readVersions(d *codec.Decoder, v *valuation) {
	if !d.Open('{', "an object of versions by underlying") {
		return
	}
	v.versions = map[string]int{}
	for d.More('}') {
		name := strings.ToUpper(d.Text())
		if v.versions[name] != 0 {
			d.Refuse(fault.DuplicateField, "%s is given twice", fault.Quote(name))
		}
		if len(v.versions) == d.Options {
			d.Refuse(fault.TooLarge, "versions has more than %d underlyings (--max-options)", d.Options)
		}
		if !d.Null() {
			v.versions[name] = d.Count(math.MaxInt32)
		}
	}
}
