package api

import (
	"errors"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/api/codec"
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/emit"
	"github.com/futvol/futvol/internal/risk"
)

// explainRequest has the earlier market in its valuation.
type explainRequest struct {
	bookRequest
	to         daycount.Time
	toVersions map[string]int
}

var explainSchemas = newBookSchemas((*explainRequest).common, slices.Concat(pricingFields, valuationFields[:1]),
	codec.Schema[explainRequest]{
		{"from", func(d *codec.Decoder, r *explainRequest) { r.marketDate = d.Date() }},
		{"to", func(d *codec.Decoder, r *explainRequest) { r.to = d.Date() }},
		{"from_versions", func(d *codec.Decoder, r *explainRequest) { r.versions = readVersions(d) }},
		{"to_versions", func(d *codec.Decoder, r *explainRequest) { r.toVersions = readVersions(d) }},
	})

// explain accounts for a book's P&L between two stored markets.
func (s *server) explain(x *exchange) error {
	var req explainRequest
	if err := receiveBook(x, &explainSchemas, &req); err != nil {
		return err
	}
	from, to := &req.valuation, new(req.valuation)
	to.marketDate, to.versions = req.to, req.toVersions
	switch {
	case from.marketDate.IsZero():
		return fault.Required("from")
	case to.marketDate.IsZero():
		return fault.Required("to")
	case daycount.Clock{}.Before(to.marketDate, from.marketDate):
		return fault.Invalid("to", "to is %v, before from, %v", to.marketDate, from.marketDate)
	}
	for i, v := range []*valuation{from, to} {
		if err := s.resolve(x, v, req.file.Trades); err != nil {
			return pointAt(err, []string{"from", "to"}[i])
		}
	}
	ctx, cancel := x.context()
	defer cancel()
	e, err := risk.Explain(ctx, &req.file.Book, from.snapshot, to.snapshot, &req.settings)
	if err != nil {
		return err
	}
	s.countPositions(e.Run)
	w := emit.Writer("{").Time(`"from":`, from.marketDate).Time(`"to":`, to.marketDate)
	w = emit.Counts(emit.Counts(w, `"from_versions":`, from.versions), `"to_versions":`, to.versions)
	w = writeWarnings(w, slices.Concat(req.file.Warnings, from.snapshot.Warnings, to.snapshot.Warnings, e.Warnings))
	w = writeRun(w, &req.bookRequest, e.Run)
	if e.HasSums {
		named := func(key string) func(emit.Writer, **risk.Explained) emit.Writer {
			return func(w emit.Writer, row **risk.Explained) emit.Writer {
				return writeAttribution(w.Text(key, (*row).Name), &(*row).Attribution)
			}
		}
		w = writeWarnings(writeAttribution(w.Raw(`"total":{`), &e.Total), e.TotalWarnings).End('}')
		w = emit.List(w, `"by_underlying":`, e.ByUnderlying, named(`"underlying":`))
		w = emit.List(w, `"by_book":`, e.ByBook, named(`"book":`))
	}
	return x.sendBook(ctx, req.shape, w, e.Run, func(w emit.Writer, i int) emit.Writer {
		w = w.Number(`"from_price":`, e.Results[i].Price).Number(`"to_price":`, e.Positions[i].Price)
		return writeAttribution(w, &e.Positions[i].Attribution)
	})
}

// pointAt names the field that picked a version which does not exist.
func pointAt(err error, date string) error {
	f, ok := errors.AsType[*fault.Error](err)
	switch {
	case ok && f.Field == "as_of":
		return fault.New(f.Code, date, "%s", f.Message)
	case ok && strings.HasPrefix(f.Field, "versions/") && date != "market_date":
		return fault.New(f.Code, date+"_"+f.Field, "%s", f.Message)
	}
	return err
}

func writeAttribution(w emit.Writer, a *risk.Attribution) emit.Writer {
	w = w.Number(`"pnl":`, a.PnL()).Number(`"steps":{"time":`, a.Time).Number(`"futures":`, a.Futures).
		Number(`"vols":`, a.Vols).Number(`"rates":`, a.Rates).End('}')
	return w.Number(`"greeks":{"theta":`, a.Theta).Number(`"delta":`, a.Delta).Number(`"gamma":`, a.Gamma).
		Number(`"vega":`, a.Vega).Number(`"unexplained":`, a.Unexplained()).End('}')
}
