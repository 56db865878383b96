package api

import (
	"context"
	"net/http"
	"slices"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/metrics"
	"github.com/futvol/futvol/internal/pricer"
)

// batch is a request to /price or /impliedvol, with the memory that serving it takes.
type batch struct {
	valuation
	hasOptions bool
	options    []pricer.Option
	results    []pricer.Result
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

// recycle need not clear the old items: each is overwritten before use, and the pool holds them weakly.
func (b *batch) recycle(pool spares[batch]) {
	*b = batch{options: b.options[:0], results: b.results[:0]}
	pool.give(b)
}

func (s *server) serveBatch(x *exchange, route *batchRoute) error {
	pools := s.quotePools
	var answer *[][]byte
	var parts [][]byte
	// The batch goes back before the answer is sent, so that only the answer waits for a slow client.
	err := s.readJSON(x, func(body []byte) error {
		if x.held.lane.bulk {
			pools = s.bulkPools
		}
		b := pools.batches.take()
		defer b.recycle(pools.batches)
		if err := s.prepare(x, route, body, b); err != nil {
			return err
		}
		return x.timed(func(ctx context.Context) (err error) {
			if err := route.value(&b.Valuation, ctx, b.options, b.results); err != nil {
				return err
			}
			s.countOptions(b)
			answer = pools.answers.take()
			parts, err = b.encode(ctx, route, answer)
			return err
		})
	})
	if err != nil {
		return err
	}
	defer pools.answers.give(answer)
	return x.send(http.StatusOK, mediaJSON, parts...)
}

// prepare decodes a body into b, resolves it, and moves to the lane that its work calls for.
func (s *server) prepare(x *exchange, route *batchRoute, body []byte, b *batch) error {
	b.Greeks, b.MaxFixings = true, s.Limits.Fixings
	if err := decodeBatch(x.request.Context(), body, &s.Limits, route.fields, b); err != nil {
		return err
	}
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
	b.results = slices.Grow(b.results, len(b.options))[:len(b.options)]
	return nil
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
