package store

import (
	"github.com/go-json-experiment/json/jsontext"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/decimal"
	"github.com/futvol/futvol/internal/base/opt"
)

// A record's two long lists are written by hand, since reflection would take a sixth of a calibration's time.
// A test holds the result to the tags in format.go, by which the lists are read.

// members is the text of an object that is still open. Each member ends in a comma.
type members []byte

func (m members) number(key string, v float64) members {
	if !opt.Finite(v).Set {
		return append(append(m, key...), "null,"...) // JSON has no NaN, and the record must open
	}
	return append(decimal.Append(append(m, key...), v), ',')
}

func (m members) optional(key string, v opt.Float) members {
	if !v.Set {
		return m
	}
	return m.number(key, v.V)
}

func (m members) text(key, s string) members {
	if s == "" {
		return m
	}
	m, _ = jsontext.AppendQuote(append(m, key...), s) // on invalid UTF-8 it still writes valid JSON
	return append(m, ',')
}

func (m members) time(key string, t daycount.Time) members {
	if t.IsZero() {
		return m
	}
	return append(t.AppendJSON(append(m, key...)), ',')
}

func (m members) mark(key string, set bool) members {
	if !set {
		return m
	}
	return append(append(m, key...), "true,"...)
}

// list returns the member with that key, which has an object for each item.
func list[T any](key string, items []*T, write func(*T, members) members) members {
	const usual = 200 // bytes an item
	m := append(append(make(members, 0, usual*len(items)), key...), '[')
	for i, item := range items {
		if i > 0 {
			m = append(m, ',')
		}
		m = write(item, append(m, '{'))
		m[len(m)-1] = '}'
	}
	return append(m, "],"...)
}

func (q *quote) write(m members) members {
	return m.number(`"row":`, float64(q.Row)).text(`"sheet":`, q.Sheet).text(`"symbol":`, q.Symbol).
		text(`"style":`, string(q.Style)).optional(`"tick":`, q.Tick).
		time(`"expiry":`, q.Expiry).time(`"future_expiry":`, q.FutureExpiry).
		optional(`"future_price":`, q.FuturePrice).optional(`"strike":`, q.Strike).
		optional(`"delta":`, q.Delta).mark(`"at_the_money":`, q.AtTheMoney).
		optional(`"right":`, opt.Float{V: float64(q.Right), Set: q.Right != 0}).
		optional(`"price":`, q.Price).optional(`"bid":`, q.Bid).optional(`"ask":`, q.Ask).
		optional(`"implied_vol":`, q.ImpliedVol).
		optional(`"volume":`, q.Volume).optional(`"open_interest":`, q.OpenInterest).
		mark(`"cabinet":`, q.Cabinet).text(`"flaw":`, q.Flaw).text(`"flaw_code":`, string(q.FlawCode))
}

func (p *point) write(m members) members {
	return m.number(`"quote":`, float64(p.Quote)).number(`"slice":`, float64(p.Slice)).
		number(`"right":`, float64(p.Right)).optional(`"market_vol":`, p.MarketVol).
		optional(`"multiscale_vol":`, p.MultiscaleVol).optional(`"surface_vol":`, p.SurfaceVol).
		mark(`"in_group_fit":`, p.InGroupFit).mark(`"in_surface_fit":`, p.InSurfaceFit).
		optional(`"multiscale2_vol":`, opt.Float{V: p.SecondVol, Set: p.SecondVol != 0})
}
