package api

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/market"
	"github.com/futvol/futvol/internal/metrics"
	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/model/models"
	"github.com/futvol/futvol/internal/pricer"
	"github.com/futvol/futvol/internal/product"
)

// batch is a request to /price or /impliedvol, with the memory that serving it takes.
type batch struct {
	valuation
	pricer.Options
	hasOptions bool
	options    []pricer.Trade
	results    []pricer.Result
}

var optionFields = slices.Concat(schema[pricer.Trade]{
	{"type", func(d *decoder, o *pricer.Trade) { o.Right = d.right() }},
	{"strike", func(d *decoder, o *pricer.Trade) { o.Strike = d.number() }},
	{"expiry", func(d *decoder, o *pricer.Trade) { o.Expiry = d.time() }},
	{"future_price", func(d *decoder, o *pricer.Trade) { o.FuturePrice = d.number() }},
	{"vol", func(d *decoder, o *pricer.Trade) { o.Vol = d.number() }},
	{"id", func(d *decoder, o *pricer.Trade) { o.ID = d.string() }},
	{"future_expiry", func(d *decoder, o *pricer.Trade) { o.FutureExpiry = d.time() }},
	{"quantity", func(d *decoder, o *pricer.Trade) { o.Quantity = d.number() }},
	{"payoff", func(d *decoder, o *pricer.Trade) { o.Payoff = oneOf(d, product.Vanilla, product.Digital) }},
	{"rate", func(d *decoder, o *pricer.Trade) { o.Rate = d.number() }},
	{"style", func(d *decoder, o *pricer.Trade) { o.Style = d.style() }},
}, pathFields)

// batchFields returns the fields of a batch whose options have the given fields.
func batchFields(option schema[pricer.Trade], more ...field[batch]) schema[batch] {
	return slices.Concat(schema[batch]{
		{"options", func(d *decoder, b *batch) {
			b.hasOptions = true
			d.list(d.limits.Options, "--max-options", func() {
				b.options = append(b.options, pricer.Trade{})
				o := &b.options[len(b.options)-1]
				item(d, option, o, &o.Flaw)
			})
		}},
		{"model", func(d *decoder, b *batch) {
			b.Model = oneOf(d, models.Names...)
		}},
		{"rate", func(d *decoder, b *batch) { b.Rate = d.number() }},
		{"style", func(d *decoder, b *batch) { b.Style = d.style() }},
		{"premium", func(d *decoder, b *batch) { b.Premium = d.premium() }},
	}, within(valuationFields, func(b *batch) *valuation { return &b.valuation }), more)
}

// batchRoute is what tells /price and /impliedvol apart.
type batchRoute struct {
	fields schema[batch]
	value  func(context.Context, *market.Snapshot, pricer.Options, []pricer.Trade, []pricer.Result) error
	// result appends the members of one good result, and end those after the results.
	result func(writer, *batch, *pricer.Result) writer
	end    func(writer, *batch) writer
}

var priceRoute = batchRoute{
	fields: batchFields(optionFields, field[batch]{"greeks", func(d *decoder, b *batch) { b.Greeks = d.boolean() }}),
	value:  pricer.Price,
	result: writer.priced,
	end:    writer.total,
}

var impliedVolRoute = batchRoute{
	fields: batchFields(append(slices.Clone(optionFields),
		field[pricer.Trade]{"price", func(d *decoder, o *pricer.Trade) { o.Price = d.number() }}),
		field[batch]{"vol_type", func(d *decoder, b *batch) { b.VolType = oneOf(d, model.BlackVol, model.NormalVol) }}),
	value:  pricer.ImpliedVols,
	result: func(w writer, _ *batch, r *pricer.Result) writer { return w.number(`"implied_vol":`, r.ImpliedVol.V) },
	end: func(w writer, b *batch) writer {
		return w.text(`"vol_type":`, string(cmp.Or(b.VolType, model.BlackVol)))
	},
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
			if err := route.value(ctx, b.snapshot, b.Options, b.options, b.results); err != nil {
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
	if !x.held.lane.bulk && pricer.Cost(b.snapshot, b.options) > lightCost {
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
			s.Metrics.Options(string(b.sole.Traits.Name), string(err.Code), 1)
		} else {
			good++
		}
	}
	s.Metrics.Options(string(b.sole.Traits.Name), metrics.OK, good)
}
