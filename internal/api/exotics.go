package api

import (
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/pricer"
	"github.com/futvol/futvol/internal/product"
)

// pathFields make an option depend on its future's path.
var pathFields = schema[pricer.Trade]{
	{"barrier", func(d *decoder, o *pricer.Trade) {
		o.Barrier = new(product.Barrier)
		object(d, barrierFields, o.Barrier)
	}},
	{"average", func(d *decoder, o *pricer.Trade) {
		o.Average = new(product.Average)
		object(d, averageFields, o.Average)
	}},
}

var barrierFields = schema[product.Barrier]{
	{"kind", func(d *decoder, b *product.Barrier) {
		b.Kind = oneOf(d, product.UpAndOut, product.UpAndIn, product.DownAndOut, product.DownAndIn)
	}},
	{"level", func(d *decoder, b *product.Barrier) { b.Level = d.number() }},
	{"rebate", func(d *decoder, b *product.Barrier) { b.Rebate = d.number().V }},
	{"monitoring", func(d *decoder, b *product.Barrier) { b.Monitoring = oneOf(d, product.Continuous, product.Daily) }},
}

var averageFields = schema[product.Average]{
	{"fixings", func(d *decoder, a *product.Average) {
		d.list(d.limits.Fixings, "--max-fixings", func() {
			a.Fixings = append(a.Fixings, product.Fixing{})
			object(d, fixingFields, &a.Fixings[len(a.Fixings)-1])
			d.countFixing()
		})
	}},
	{"from", func(d *decoder, a *product.Average) { a.From = d.day(d.quoted()) }},
	{"to", func(d *decoder, a *product.Average) { a.To = d.day(d.quoted()) }},
	{"holidays", func(d *decoder, a *product.Average) {
		d.list(d.limits.Fixings, "--max-fixings", func() {
			a.Holidays = append(a.Holidays, d.day(d.quoted()))
			d.countFixing()
		})
	}},
	{"fixed", (*decoder).fixedPrices},
}

var fixingFields = schema[product.Fixing]{
	{"date", func(d *decoder, f *product.Fixing) { f.Date = d.time() }},
	{"future_expiry", func(d *decoder, f *product.Fixing) { f.FutureExpiry = d.time() }},
	{"future_price", func(d *decoder, f *product.Fixing) { f.FuturePrice = d.number() }},
	{"weight", func(d *decoder, f *product.Fixing) { f.Weight = d.number() }},
	{"fixed", func(d *decoder, f *product.Fixing) { f.Fixed = d.number() }},
}

// fixingsPerOption times the limit on options bounds the fixings of a whole request. An empty one is
// three bytes of JSON and 80 of memory, so the limit for each option alone would not bound that.
const fixingsPerOption = 5

func (d *decoder) countFixing() {
	most := max(fixingsPerOption*d.limits.Options, 3*d.limits.Fixings)
	if d.fixings++; d.fixings > most {
		d.refuse(fault.TooLarge, "the request lists more than %d fixings and holidays in all; split it, or use from and to", most)
	}
}

// day reads a bare date from a raw string.
func (d *decoder) day(raw []byte) daycount.Time {
	if raw == nil {
		return daycount.Time{}
	}
	t := d.dateFrom(raw)
	if !t.IsZero() && !t.IsDate() {
		d.bad(fault.InvalidInput, raw, "is not a bare date, such as 2020-11-17")
	}
	return t
}

// fixedPrices reads an object of prices by date.
func (d *decoder) fixedPrices(a *product.Average) {
	if !d.open('{', "an object of prices by date") {
		return
	}
	a.Fixed = map[daycount.Time]float64{}
	for d.more('}') {
		day := d.day(d.quoted())
		if _, known := a.Fixed[day]; known && !day.IsZero() {
			d.refuse(fault.DuplicateField, "%v is given twice", day)
		}
		if len(a.Fixed) == d.limits.Fixings {
			d.refuse(fault.TooLarge, "fixed has more than %d prices (--max-fixings)", d.limits.Fixings)
		}
		if d.json.PeekKind() == 'n' {
			d.value()
		} else {
			a.Fixed[day] = d.number().V
		}
		d.countFixing()
	}
}
