package api

import (
	"bytes"
	"net/url"
	"regexp"
	"slices"

	"go.uber.org/zap"

	"github.com/futvol/futvol/internal/api/access"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/calibrator/fit"
	"github.com/futvol/futvol/internal/calibrator/screen"
	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/metrics"
	"github.com/futvol/futvol/internal/numeric/expansion"
	"github.com/futvol/futvol/internal/sheet"
)

// chainRequest is a request to /calibrate, in any of its forms.
type chainRequest struct {
	fit.Request
	detail string
	file   chain.Options
}

var settingFields = schema[chainRequest]{
	{"underlying", func(d *decoder, r *chainRequest) { r.Underlying = d.string() }},
	{"as_of", func(d *decoder, r *chainRequest) { r.AsOf = d.date() }},
	{"close", func(d *decoder, r *chainRequest) { r.Close = d.close() }},
	{"rate", func(d *decoder, r *chainRequest) { r.Rate = d.number() }},
	{"style", func(d *decoder, r *chainRequest) { r.Style = d.style() }},
	{"premium", func(d *decoder, r *chainRequest) { r.Premium = d.premium() }},
	{"method", func(d *decoder, r *chainRequest) { r.Method = oneOf(d, expansion.Joint, expansion.ThreeStage) }},
	{"min_days", func(d *decoder, r *chainRequest) { r.MinDays = d.number() }},
	{"min_delta", func(d *decoder, r *chainRequest) { r.MinDelta = d.number() }},
	{"kappa", func(d *decoder, r *chainRequest) { r.Kappa = d.number() }},
	{"tick", func(d *decoder, r *chainRequest) { r.Tick = d.number() }},
	{"max_rmse", func(d *decoder, r *chainRequest) { r.MaxRMSE = d.number() }},
	{"detail", func(d *decoder, r *chainRequest) { r.detail = d.detail() }},
	{"dry_run", func(d *decoder, r *chainRequest) { r.DryRun = d.boolean() }},
	{"force", func(d *decoder, r *chainRequest) { r.Force = d.boolean() }},
}

// fileFields are the parameters that come with a file.
var fileFields = slices.Concat(settingFields, schema[chainRequest]{
	{"expiry", func(d *decoder, r *chainRequest) { r.file.Expiry = d.time() }},
	{"future_expiry", func(d *decoder, r *chainRequest) { r.file.FutureExpiry = d.time() }},
	{"future_price", func(d *decoder, r *chainRequest) { r.file.FuturePrice = d.number() }},
	{"date_order", func(d *decoder, r *chainRequest) {
		r.file.DateOrder = oneOf(d, sheet.DayFirst, sheet.MonthFirst, sheet.YearFirst)
	}},
	{"decimal", func(d *decoder, r *chainRequest) { r.file.Decimal = oneOf(d, sheet.Point, sheet.Comma) }},
	{"vol_unit", func(d *decoder, r *chainRequest) { r.file.VolUnit = oneOf(d, chain.Decimals, chain.Percent) }},
	{"bid_ask", func(d *decoder, r *chainRequest) {
		held := oneOf(d, "premiums", "vols")
		r.file.BidAskArePremiums, r.file.BidAskAreVols = held == "premiums", held == "vols"
	}},
	{"sheet", func(d *decoder, r *chainRequest) { r.file.Sheet = d.string() }},
	{"symbol", func(d *decoder, r *chainRequest) { r.file.Symbol = d.string() }},
	{"columns", func(d *decoder, r *chainRequest) { r.file.Columns = d.string() }},
})

var quoteFields = schema[chain.Quote]{
	{"expiry", func(d *decoder, q *chain.Quote) { q.Expiry = d.time() }},
	{"future_expiry", func(d *decoder, q *chain.Quote) { q.FutureExpiry = d.time() }},
	{"future_price", func(d *decoder, q *chain.Quote) { q.FuturePrice = d.number() }},
	{"strike", func(d *decoder, q *chain.Quote) { q.Strike = d.number() }},
	{"type", func(d *decoder, q *chain.Quote) { q.Right = d.right() }},
	{"price", func(d *decoder, q *chain.Quote) { q.Price = d.number() }},
	{"bid", func(d *decoder, q *chain.Quote) { q.Bid = d.number() }},
	{"ask", func(d *decoder, q *chain.Quote) { q.Ask = d.number() }},
	{"implied_vol", func(d *decoder, q *chain.Quote) { q.ImpliedVol = d.number() }},
	{"volume", func(d *decoder, q *chain.Quote) { q.Volume = d.number() }},
	{"open_interest", func(d *decoder, q *chain.Quote) { q.OpenInterest = d.number() }},
}

var chainFields = slices.Concat(settingFields, schema[chainRequest]{
	{"quotes", func(d *decoder, r *chainRequest) {
		var flaw *fault.Error
		d.list(d.limits.Quotes, "--max-quotes", func() {
			r.Quotes = append(r.Quotes, chain.Quote{Row: len(r.Quotes)})
			q := &r.Quotes[len(r.Quotes)-1]
			if item(d, quoteFields, q, &flaw); flaw != nil {
				q.Flaw, flaw = flaw.Message, nil
			}
		})
	}},
})

func (s *server) calibrate(x *exchange) error {
	var c *fit.Published
	req := &chainRequest{file: chain.Options{MaxQuotes: s.Limits.Quotes}}
	body, settings, err := s.upload(x)
	if err == nil {
		err = s.readChain(x, body, settings, req)
	}
	if err != nil {
		req.DryRun = meantAsDryRun(x, settings, body)
	}
	if err == nil && !req.DryRun {
		err = x.require(access.Write)
	}
	if err == nil {
		req.CreatedBy = x.caller.Name
		ctx, cancel := x.context()
		defer cancel()
		c, err = s.Calibrator.Calibrate(ctx, req.Request)
	}
	switch {
	case x.clientLeft(err):
		return err // nothing was refused, and the request's own metric counts it
	case err != nil && req.DryRun:
		s.Metrics.Calibration(metrics.DryRun, nil)
		return err
	case err != nil:
		f := asFault(err)
		s.Metrics.Calibration(string(f.Code), f.Reasons)
		return err
	case req.DryRun:
		s.Metrics.Calibration(metrics.DryRun, nil)
	default:
		s.Metrics.Calibration(metrics.OK, screen.Reasons(c.Rejected))
		x.fields = append(x.fields, zap.String("underlying", c.Underlying), zap.Int("version", c.Version))
	}
	return x.sendReport(c, req.detail)
}

// dryRunMember finds the setting even in JSON that is broken. Inside a string its quotes would be escaped.
var dryRunMember = regexp.MustCompile(`"dry_run"\s*:\s*true`)

// meantAsDryRun reports whether a request that could not be read asks for a dry run, in what there is of it.
func meantAsDryRun(x *exchange, settings url.Values, body []byte) bool {
	if settings == nil {
		settings = x.request.URL.Query()
	}
	if !settings.Has("dry_run") {
		return dryRunMember.Match(body)
	}
	var only chainRequest
	err := decodeQuery(url.Values{"dry_run": settings["dry_run"]}, settingFields, &only)
	return err == nil && only.DryRun
}

// chainBytes estimates the memory of reading and fitting a chain.
func (s *server) chainBytes(body []byte) int {
	const workbook = 176 << 20 // the most that chain.Read lets one hold; its size as sent says little
	if bytes.HasPrefix(body, []byte("PK")) {
		return workbook
	}
	return workBytes(body, min(2*mostItems(body, ',', '\n', '\r'), s.Limits.Quotes)) // a row may hold a call and a put
}

// readChain reads a chain from JSON or a file, whichever the body turns out to be.
func (s *server) readChain(x *exchange, body []byte, settings url.Values, req *chainRequest) error {
	if err := x.enterWith(s.lanes.calibration, s.chainBytes(body)); err != nil {
		return err
	}
	if head, _ := sheet.ToUTF8(body[:min(len(body), 4096)]); looksLikeJSON(head) || looksLikeJSON(body) || len(body) == 0 {
		body, _ = sheet.ToUTF8(body)
		if err := decode(body, &s.Limits, chainFields, req); err != nil {
			return err
		}
		return decodeQuery(settings, settingFields, req) // the query overrides the body
	}
	if err := decodeQuery(settings, fileFields, req); err != nil {
		return err
	}
	req.file.AsOf = req.AsOf
	ctx, cancel := x.context()
	defer cancel()
	file, err := chain.ReadContext(ctx, body, req.file)
	if err != nil {
		return err
	}
	req.Quotes, req.AsOf, req.File, req.FileWarnings = file.Quotes, file.AsOf, &file.Account, file.Warnings
	return nil
}
