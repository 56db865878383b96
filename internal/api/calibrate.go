package api

import (
	"bytes"
	"cmp"
	"context"
	"net/url"
	"regexp"
	"slices"

	"go.uber.org/zap"

	"github.com/futvol/futvol/internal/api/access"
	"github.com/futvol/futvol/internal/api/codec"
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/bulletin"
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

var settingFields = codec.Schema[chainRequest]{
	{"underlying", func(d *codec.Decoder, r *chainRequest) { r.Underlying = d.Text() }},
	{"product", func(d *codec.Decoder, r *chainRequest) { r.Product = d.Text() }},
	{"series", func(d *codec.Decoder, r *chainRequest) { r.Series = d.Text() }},
	{"as_of", func(d *codec.Decoder, r *chainRequest) { r.AsOf = d.Date() }},
	{"close", func(d *codec.Decoder, r *chainRequest) { r.Close = d.CloseTime() }},
	{"rate", func(d *codec.Decoder, r *chainRequest) { r.Rate = d.Number() }},
	{"rates", func(d *codec.Decoder, r *chainRequest) { r.Rates = readRates(d) }},
	{"futures", func(d *codec.Decoder, r *chainRequest) { r.NamedFutures = codec.Objects(d, futureFields, maxNamed) }},
	{"style", func(d *codec.Decoder, r *chainRequest) { r.Style = d.Style() }},
	{"premium", func(d *codec.Decoder, r *chainRequest) { r.Premium = d.Premium() }},
	{"method", func(d *codec.Decoder, r *chainRequest) {
		r.Method = codec.OneOf(d, expansion.Joint, expansion.ThreeStage)
	}},
	{"distribution", func(d *codec.Decoder, r *chainRequest) {
		r.Distribution = codec.OneOf(d, fit.Lognormal, fit.Normal)
	}},
	{"correlation_decay", func(d *codec.Decoder, r *chainRequest) { r.CorrelationDecay = d.Number() }},
	{"min_days", func(d *codec.Decoder, r *chainRequest) { r.MinDays = d.Number() }},
	{"min_delta", func(d *codec.Decoder, r *chainRequest) { r.MinDelta = d.Number() }},
	{"kappa", func(d *codec.Decoder, r *chainRequest) { r.Kappa = d.Number() }},
	{"tick", func(d *codec.Decoder, r *chainRequest) { r.Tick = d.Number() }},
	{"max_rmse", func(d *codec.Decoder, r *chainRequest) { r.MaxRMSE = d.Number() }},
	{"strike_divisor", func(d *codec.Decoder, r *chainRequest) { r.file.StrikeDivisor = d.Number() }},
	{"premium_unit", func(d *codec.Decoder, r *chainRequest) {
		r.file.PremiumUnit = codec.OneOf(d, chain.InPrice, chain.InFutures)
	}},
	{"detail", func(d *codec.Decoder, r *chainRequest) { r.detail = codec.OneOf(d, "quotes") }},
	{"dry_run", func(d *codec.Decoder, r *chainRequest) { r.DryRun = d.Boolean() }},
	{"force", func(d *codec.Decoder, r *chainRequest) { r.Force = d.Boolean() }},
}

// fileFields are the parameters that come with a file.
var fileFields = slices.Concat(settingFields, codec.Schema[chainRequest]{
	{"expiry", func(d *codec.Decoder, r *chainRequest) { r.file.Expiry = d.Time() }},
	{"future_expiry", func(d *codec.Decoder, r *chainRequest) { r.file.FutureExpiry = d.Time() }},
	{"future_price", func(d *codec.Decoder, r *chainRequest) { r.file.FuturePrice = d.Number() }},
	{"date_order", func(d *codec.Decoder, r *chainRequest) { r.file.DateOrder = readDateOrder(d) }},
	{"decimal", func(d *codec.Decoder, r *chainRequest) { r.file.Decimal = codec.OneOf(d, sheet.Point, sheet.Comma) }},
	{"vol_unit", func(d *codec.Decoder, r *chainRequest) {
		r.file.VolUnit = codec.OneOf(d, chain.Decimals, chain.Percent)
	}},
	{"bid_ask", func(d *codec.Decoder, r *chainRequest) {
		held := codec.OneOf(d, "premiums", "vols")
		r.file.BidAskArePremiums, r.file.BidAskAreVols = held == "premiums", held == "vols"
	}},
	{"call_code", func(d *codec.Decoder, r *chainRequest) { r.file.CallCode = d.Text() }},
	{"days", func(d *codec.Decoder, r *chainRequest) {
		r.file.Days = codec.OneOf(d, chain.CalendarDays, chain.BusinessDays)
	}},
	{"across", func(d *codec.Decoder, r *chainRequest) {
		r.file.Across = codec.OneOf(d, chain.Strikes, chain.Moneyness, chain.CallDeltas, chain.PutDeltas)
	}},
	{"sheet", func(d *codec.Decoder, r *chainRequest) { r.file.Sheet = d.Text() }},
	{"symbol", func(d *codec.Decoder, r *chainRequest) { r.file.Symbol = d.Text() }},
	{"columns", func(d *codec.Decoder, r *chainRequest) { r.file.Columns = d.Text() }},
})

func readDateOrder(d *codec.Decoder) sheet.DateOrder {
	return codec.OneOf(d, sheet.DayFirst, sheet.MonthFirst, sheet.YearFirst)
}

var quoteFields = codec.Schema[chain.Quote]{
	{"expiry", func(d *codec.Decoder, q *chain.Quote) { q.Expiry = d.Time() }},
	{"future_expiry", func(d *codec.Decoder, q *chain.Quote) { q.FutureExpiry = d.Time() }},
	{"future_price", func(d *codec.Decoder, q *chain.Quote) { q.FuturePrice = d.Number() }},
	{"strike", func(d *codec.Decoder, q *chain.Quote) { q.Strike = d.Number() }},
	{"delta", func(d *codec.Decoder, q *chain.Quote) { q.Delta = d.Number() }},
	{"type", func(d *codec.Decoder, q *chain.Quote) { q.Right = d.Right() }},
	{"price", func(d *codec.Decoder, q *chain.Quote) { q.Price = d.Number() }},
	{"bid", func(d *codec.Decoder, q *chain.Quote) { q.Bid = d.Number() }},
	{"ask", func(d *codec.Decoder, q *chain.Quote) { q.Ask = d.Number() }},
	{"implied_vol", func(d *codec.Decoder, q *chain.Quote) { q.ImpliedVol = d.Number() }},
	{"volume", func(d *codec.Decoder, q *chain.Quote) { q.Volume = d.Number() }},
	{"open_interest", func(d *codec.Decoder, q *chain.Quote) { q.OpenInterest = d.Number() }},
	{"symbol", func(d *codec.Decoder, q *chain.Quote) { q.Symbol = d.Text() }},
	{"style", func(d *codec.Decoder, q *chain.Quote) { q.Style = d.Style() }},
}

var chainFields = slices.Concat(settingFields, codec.Schema[chainRequest]{
	{"quotes", func(d *codec.Decoder, r *chainRequest) {
		var flaw *fault.Error
		d.List(d.Quotes, "--max-quotes", func() {
			r.Quotes = append(r.Quotes, chain.Quote{Row: len(r.Quotes)})
			q := &r.Quotes[len(r.Quotes)-1]
			codec.Item(d, quoteFields, q, &flaw)
			if flaw != nil {
				q.Flaw, flaw = flaw.Message, nil
			}
		})
	}},
})

func (s *server) calibrate(x *exchange) error {
	var c *fit.Published
	req, err := s.receiveChains(x, s.readChain)
	if err == nil {
		ctx, cancel := x.context()
		defer cancel()
		c, err = s.Calibrator.Calibrate(ctx, req.Request)
	}
	s.countCalibration(x, req.DryRun, c, err)
	if err != nil {
		return err
	}
	if !req.DryRun {
		x.fields = append(x.fields, zap.String("underlying", c.Underlying), zap.Int("version", c.Version))
	}
	return x.sendReport(c, req.detail)
}

func (s *server) countCalibration(x *exchange, dryRun bool, c *fit.Published, err error) {
	switch {
	case x.clientLeft(err): // nothing was refused, and the request's own metric counts it
	case dryRun:
		s.Metrics.Calibration(metrics.DryRun, nil)
	case err != nil:
		f := asFault(err)
		s.Metrics.Calibration(string(f.Code), f.Reasons)
	default:
		s.Metrics.Calibration(metrics.OK, screen.Reasons(c.Rejected))
	}
}

// receiveChains reads a request to calibrate, and checks the caller's role.
// Even with an error, the request says whether it was meant as a dry run.
func (s *server) receiveChains(x *exchange, read readFile) (*chainRequest, error) {
	req := &chainRequest{}
	body, settings, err := s.upload(x, s.lanes.Calibration)
	if err == nil {
		err = s.decodeChains(x, body, settings, req, read)
	}
	if err != nil {
		req.DryRun = meantAsDryRun(x, settings, body)
	}
	if err == nil && !req.DryRun {
		err = x.require(access.Write)
	}
	req.CreatedBy = x.caller.Name
	return req, err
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
	err := codec.DecodeQuery(url.Values{"dry_run": settings["dry_run"]}, settingFields, &only)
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

// readFile reads the quotes of a file into a request. The file is nil if they came as JSON.
type readFile func(ctx context.Context, file []byte, req *chainRequest) error

// decodeChains reads JSON or a file, whichever the body turns out to be.
func (s *server) decodeChains(x *exchange, body []byte, settings url.Values, req *chainRequest, read readFile) error {
	err := x.ticket.EnterWith(s.lanes.Calibration, s.chainBytes(body))
	switch {
	case err != nil:
	case codec.LooksLikeJSON(head(body)) || codec.LooksLikeJSON(body):
		body, _ = sheet.ToUTF8(body)
		err = codec.Decode(body, s.lists, chainFields, req)
		if err == nil {
			err = codec.DecodeQuery(settings, settingFields, req) // the query overrides the body
		}
		if err == nil {
			err = req.file.Convert(req.Quotes)
		}
		body = nil
	default:
		err = codec.DecodeQuery(settings, fileFields, req)
	}
	if err != nil {
		return err
	}
	req.Catalog = s.Catalog
	choice, bad := req.Choice()
	if bad != nil {
		return bad
	}
	o := &req.file
	o.Catalog, o.Choice = s.Catalog, choice
	if req.Distribution == fit.Normal || choice.Spread != 0 {
		o.VolUnit = cmp.Or(o.VolUnit, chain.Decimals) // a normal vol of 12 is no percentage
	}
	o.AsOf, o.Now, o.MaxQuotes = req.AsOf, daycount.Instant(s.Now().UTC()), s.Limits.Quotes
	ctx, cancel := x.context()
	defer cancel()
	return read(ctx, body, req)
}

// readChain is the readFile of one chain.
func (s *server) readChain(ctx context.Context, data []byte, req *chainRequest) (err error) {
	var file *chain.File
	switch {
	case data == nil:
		return nil
	case bulletin.Is(head(data)):
		// The symbol setting picks an underlying from any file, and a root as the name says which is meant.
		if req.file.Choice.Product == nil {
			req.file.Choice.Product = s.Catalog.Lookup(cmp.Or(req.file.Symbol, req.Underlying))
		}
		file, err = bulletin.ReadOne(ctx, data, req.file)
	default:
		file, err = chain.Read(ctx, data, req.file)
	}
	if err == nil {
		req.Take(file)
	}
	return err
}
