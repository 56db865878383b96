package api

import (
	"context"
	"net/http"
	"slices"
	"sync"

	"futvol/internal/fault"
	"futvol/internal/metrics"
	"futvol/internal/parallel"
	"futvol/internal/pricer"
)

// batch is a request to /price or /impliedvol, with the memory that serving it takes.
type batch struct {
	valuation
	hasOptions bool
	options    []pricer.Option
	results    []pricer.Result
	parts      [][]byte // of the answer
}

var optionFields = slices.Concat(schema[pricer.Option]{
	{"type", func(d *decoder, o *pricer.Option) { o.Right = d.right() }},
	{"strike", func(d *decoder, o *pricer.Option) { o.Strike = d.number() }},
	{"expiry", func(d *decoder, o *pricer.Option) { o.Expiry = d.time() }},
	{"future_price", func(d *decoder, o *pricer.Option) { o.FuturePrice = d.number() }},
	{"vol", func(d *decoder, o *pricer.Option) { o.Vol = d.number() }},
	{"id", func(d *decoder, o *pricer.Option) { o.ID = d.string() }},
	{"future_expiry", func(d *decoder, o *pricer.Option) { o.FutureExpiry = d.time() }},
	{"quantity", func(d *decoder, o *pricer.Option) { o.Quantity = d.number() }},
	{"payoff", func(d *decoder, o *pricer.Option) { o.Payoff = oneOf(d, pricer.Vanilla, pricer.Digital) }},
	{"rate", func(d *decoder, o *pricer.Option) { o.Rate = d.number() }},
	{"style", func(d *decoder, o *pricer.Option) { o.Style = d.style() }},
}, pathFields)

// batchFields returns the fields of a batch whose options have the given fields.
func batchFields(option schema[pricer.Option], more ...field[batch]) schema[batch] {
	return slices.Concat(schema[batch]{
		{"options", func(d *decoder, b *batch) {
			b.hasOptions = true
			d.list(d.limits.Options, "--max-options", func() {
				b.options = append(b.options, pricer.Option{})
				o := &b.options[len(b.options)-1]
				item(d, option, o, &o.Flaw)
			})
		}},
		{"model", func(d *decoder, b *batch) {
			b.Model = oneOf(d, pricer.Black, pricer.Bachelier, pricer.Multiscale, pricer.Surface)
		}},
		{"rate", func(d *decoder, b *batch) { b.Rate = d.number() }},
		{"style", func(d *decoder, b *batch) { b.Style = d.style() }},
		{"premium", func(d *decoder, b *batch) { b.Premium = d.premium() }},
	}, within(valuationFields, func(b *batch) *valuation { return &b.valuation }), more)
}

// batchRoute is what tells /price and /impliedvol apart.
type batchRoute struct {
	fields schema[batch]
	value  func(*pricer.Valuation, context.Context, []pricer.Option, []pricer.Result) error
	// result appends the members of one good result, and end those after the results.
	result func(writer, *batch, *pricer.Result) writer
	end    func(writer, *batch) writer
}

var priceRoute = batchRoute{
	fields: batchFields(optionFields, field[batch]{"greeks", func(d *decoder, b *batch) { b.Greeks = d.boolean() }}),
	value:  (*pricer.Valuation).Price,
	result: writer.priced,
	end:    writer.total,
}

var impliedVolRoute = batchRoute{
	fields: batchFields(append(slices.Clone(optionFields),
		field[pricer.Option]{"price", func(d *decoder, o *pricer.Option) { o.Price = d.number() }}),
		field[batch]{"vol_type", func(d *decoder, b *batch) { b.VolType = oneOf(d, pricer.BlackVol, pricer.NormalVol) }}),
	value:  (*pricer.Valuation).ImpliedVols,
	result: func(w writer, _ *batch, r *pricer.Result) writer { return w.number(`"implied_vol":`, r.ImpliedVol.V) },
	end:    func(w writer, b *batch) writer { return w.text(`"vol_type":`, string(b.VolType)) },
}

func (s *server) price(x *exchange) error      { return s.serveBatch(x, &priceRoute) }
func (s *server) impliedVol(x *exchange) error { return s.serveBatch(x, &impliedVolRoute) }

// Quotes have a pool of their own, so that none of them pins the memory of a large batch.
var quoteBatches, bulkBatches sync.Pool

// mostPooled is the most options whose memory is worth keeping.
const mostPooled = 1 << 15

func takeBatch(pool *sync.Pool) *batch {
	b, ok := pool.Get().(*batch)
	if !ok {
		b = new(batch)
	}
	b.Greeks = true
	return b
}

// recycle returns b to a pool, unless it is so large that keeping it would pin memory.
func (b *batch) recycle(pool *sync.Pool) {
	size := 0
	for _, part := range b.parts {
		size += cap(part)
	}
	if cap(b.options) > mostPooled || size > mostPooled*bytesPerItem/2 {
		return
	}
	clear(b.options)
	clear(b.results)
	*b = batch{options: b.options[:0], results: b.results[:0], parts: b.parts}
	pool.Put(b)
}

func (s *server) serveBatch(x *exchange, route *batchRoute) error {
	var b *batch
	pool := &quoteBatches
	err := readJSON(s, x, route.fields, func() *batch {
		if x.held.lane.bulk {
			pool = &bulkBatches
		}
		b = takeBatch(pool)
		return b
	})
	if b != nil {
		defer b.recycle(pool)
	}
	if err != nil {
		return err
	}
	b.MaxFixings = s.Limits.Fixings
	if !b.hasOptions {
		return fault.Required("options")
	}
	if err := s.resolve(x, &b.valuation); err != nil {
		return err
	}
	if !x.held.lane.bulk && b.Cost(b.options) > lightCost {
		if err := x.enter(s.lanes.batch); err != nil {
			return err
		}
	}
	ctx, cancel := x.context()
	defer cancel()
	b.results = slices.Grow(b.results, len(b.options))[:len(b.options)]
	if err := route.value(&b.Valuation, ctx, b.options, b.results); err != nil {
		return err
	}
	s.countOptions(b)
	parts, err := b.encode(ctx, route)
	if err != nil {
		return err
	}
	if cap(b.options) > mostPooled {
		b.options, b.results = nil, nil // only the answer waits for a slow client
	}
	return x.send(http.StatusOK, mediaJSON, parts...)
}

func (s *server) countOptions(b *batch) {
	good := 0
	for i := range b.results {
		if err := b.results[i].Err; err != nil {
			s.Metrics.Options(string(b.Model), string(err.Code), 1)
		} else {
			good++
		}
	}
	s.Metrics.Options(string(b.Model), metrics.OK, good)
}

// resultsPerPart makes each part of an answer a few hundred kilobytes.
const resultsPerPart = 1024

// encode writes the answer in parts, because printing numbers costs more than pricing Europeans.
func (b *batch) encode(ctx context.Context, route *batchRoute) ([][]byte, error) {
	count := max(1, (len(b.results)+resultsPerPart-1)/resultsPerPart)
	for len(b.parts) < count {
		b.parts = append(b.parts, nil)
	}
	err := parallel.For(ctx, count, func(part int) {
		w := writer(b.parts[part][:0])
		if part == 0 {
			w = w.raw("{").assumptions(&b.valuation).number(`"rate":`, b.Rate.V).text(`"model":`, string(b.Model)).
				text(`"style":`, string(b.Style)).text(`"premium":`, string(b.Premium)).raw(`"results":[`)
		}
		for i := part * resultsPerPart; i < min(len(b.results), (part+1)*resultsPerPart); i++ {
			w = w.result(route, b, i)
		}
		if part == count-1 {
			w = route.end(w.end(']'), b).finish()
		}
		b.parts[part] = w
	})
	return b.parts[:count], err
}
