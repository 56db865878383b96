package api

import (
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/pricer"
)

// pathFields make an option depend on its future's path.
var pathFields = schema[pricer.Option]{
	{"barrier", func(d *decoder, o *pricer.Option) {
		o.Barrier = new(pricer.Barrier)
		object(d, barrierFields, o.Barrier)
	}},
	{"average", func(d *decoder, o *pricer.Option) {
		o.Average = new(pricer.Average)
		object(d, averageFields, o.Average)
	}},
}

var barrierFields = schema[pricer.Barrier]{
	{"kind", func(d *decoder, b *pricer.Barrier) {
		b.Kind = oneOf(d, pricer.UpAndOut, pricer.UpAndIn, pricer.DownAndOut, pricer.DownAndIn)
	}},
	{"level", func(d *decoder, b *pricer.Barrier) { b.Level = d.number() }},
	{"rebate", func(d *decoder, b *pricer.Barrier) { b.Rebate = d.number().V }},
	{"monitoring", func(d *decoder, b *pricer.Barrier) { b.Monitoring = oneOf(d, pricer.Continuous, pricer.Daily) }},
}

var averageFields = schema[pricer.Average]{
	{"fixings", func(d *decoder, a *pricer.Average) {
		d.list(d.limits.Fixings, "--max-fixings", func() {
			a.Fixings = append(a.Fixings, pricer.Fixing{})
			object(d, fixingFields, &a.Fixings[len(a.Fixings)-1])
			d.countFixing()
		})
	}},
	{"from", func(d *decoder, a *pricer.Average) { a.From = d.day(d.quoted()) }},
	{"to", func(d *decoder, a *pricer.Average) { a.To = d.day(d.quoted()) }},
	{"holidays", func(d *decoder, a *pricer.Average) {
		d.list(d.limits.Fixings, "--max-fixings", func() {
			a.Holidays = append(a.Holidays, d.day(d.quoted()))
			d.countFixing()
		})
	}},
	{"fixed", (*decoder).fixedPrices},
}

var fixingFields = schema[pricer.Fixing]{
	{"date", func(d *decoder, f *pricer.Fixing) { f.Date = d.time() }},
	{"future_expiry", func(d *decoder, f *pricer.Fixing) { f.FutureExpiry = d.time() }},
	{"future_price", func(d *decoder, f *pricer.Fixing) { f.FuturePrice = d.number() }},
	{"weight", func(d *decoder, f *pricer.Fixing) { f.Weight = d.number() }},
	{"fixed", func(d *decoder, f *pricer.Fixing) { f.Fixed = d.number() }},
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
func (d *decoder) fixedPrices(a *pricer.Average) {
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
