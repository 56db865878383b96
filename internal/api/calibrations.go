package api

import (
	"fmt"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/go-chi/chi/v5"
	"go.uber.org/zap"

	"github.com/futvol/futvol/internal/api/codec"
	"github.com/futvol/futvol/internal/api/lanes"
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/calibrator/fit"
	"github.com/futvol/futvol/internal/emit"
)

// query parses the query string. Unlike URL.Query it drops nothing in silence.
func (x *exchange) query() (url.Values, error) {
	values, err := url.ParseQuery(x.request.URL.RawQuery)
	if err != nil {
		return nil, fault.New(fault.Malformed, "", "the query %s cannot be read: percent-encode its values",
			fault.Quote(x.request.URL.RawQuery))
	}
	return values, nil
}

func readQuery[T any](x *exchange, fields codec.Schema[T], dst *T) error {
	values, err := x.query()
	if err != nil {
		return err
	}
	return codec.DecodeQuery(values, fields, dst)
}

// fromHistory runs a handler, which reads no body, in the history lane.
func (s *server) fromHistory(h handler) handler {
	return func(x *exchange) error {
		if err := x.ticket.Enter(s.lanes.History); err != nil {
			return err
		}
		return h(x)
	}
}

func (s *server) listCalibrations(x *exchange) error {
	w := emit.Writer(`{"calibrations":[`)
	for _, c := range s.Calibrator.Latest() {
		w = writeSummary(w.Raw("{"), &c.Summary).End('}')
	}
	return x.send(http.StatusOK, mediaJSON, w.End(']').Finish())
}

// calibrationQuery picks a version, and says how to show it.
type calibrationQuery struct {
	version int
	asOf    daycount.Time
	detail  string
	shape
}

var versionFields = codec.Schema[calibrationQuery]{
	{"version", func(d *codec.Decoder, q *calibrationQuery) { q.version = d.Count(math.MaxInt32) }},
	{"as_of", func(d *codec.Decoder, q *calibrationQuery) { q.asOf = d.Date() }},
}

var calibrationQueryFields = slices.Concat(versionFields, codec.Schema[calibrationQuery]{
	{"detail", func(d *codec.Decoder, q *calibrationQuery) { q.detail = codec.OneOf(d, "quotes") }},
})

// pickCalibration reads a query, and returns the version that it picks of the path's underlying.
func (s *server) pickCalibration(x *exchange, fields codec.Schema[calibrationQuery],
	q *calibrationQuery) (*fit.Published, error) {
	underlying, err := chi.URLParam(x.request, "underlying"), readQuery(x, fields, q)
	switch {
	case err != nil || q.asOf.IsZero():
	case q.version != 0:
		err = fault.Invalid("as_of", "as_of and version each pick a version; give one")
	default:
		ctx, cancel := x.context()
		defer cancel()
		q.version, err = s.Calibrator.VersionAt(ctx, underlying, q.asOf)
	}
	if err != nil {
		return nil, err
	}
	return s.calibration(x, underlying, q.version)
}

// etag names a version as it is shown. The time is in it because a memory store counts from 1 again after a restart.
func etag(c *fit.Published, view string) string {
	return fmt.Sprintf(`"%d-%x-%t%s"`, c.Version, c.CreatedAt.UnixNano(), c.Withdrawn, view)
}

// calibration returns a version of an underlying; version 0 is the one in service.
func (s *server) calibration(x *exchange, underlying string, version int) (*fit.Published, error) {
	c, err := s.Calibrator.InMemory(underlying, version)
	if c != nil || err != nil {
		return c, err
	}
	// Waiting for the store must not use up the slots of quotes that need none.
	own, waitIn := x.ticket.Lane, x.ticket.Lane
	if own == s.lanes.Quote {
		waitIn = s.lanes.History
	}
	err = x.ticket.Enter(waitIn)
	if err != nil {
		return nil, err
	}
	ctx, cancel := x.context()
	defer cancel()
	c, err = s.Calibrator.Get(ctx, underlying, version, s.lanes.ReserveLoad)
	if err != nil {
		return nil, err
	}
	return c, x.ticket.Enter(own)
}

func (s *server) getCalibration(x *exchange) error {
	var q calibrationQuery
	c, err := s.pickCalibration(x, calibrationQueryFields, &q)
	if err != nil {
		return err
	}
	if x.unchanged(etag(c, q.detail)) {
		return nil
	}
	items := len(c.Rejected)
	if q.detail != "" {
		items = c.Quotes.Received
	}
	if q.detail != "" || items > lightItems {
		if err := x.ticket.EnterWith(s.lanes.Batch, items*lanes.BytesPerItem); err != nil {
			return err
		}
	}
	return x.sendReport(c, q.detail)
}

// sendReport answers with a calibration, and with each quote's residual if detail asks for it.
func (x *exchange) sendReport(c *fit.Published, detail string) error {
	w, err := x.writeDetailed(emit.Writer("{"), c, detail)
	if err != nil {
		return err
	}
	return x.send(http.StatusOK, mediaJSON, w.Finish())
}

func (x *exchange) writeDetailed(w emit.Writer, c *fit.Published, detail string) (emit.Writer, error) {
	w = x.server.writeReport(w, c)
	if detail == "" {
		return w, nil
	}
	ctx, cancel := x.context()
	defer cancel()
	residuals, err := c.Residuals(ctx)
	return emit.List(w, `"residuals":`, residuals, writeResidual), err
}

// unchanged sets the ETag, and answers 304 if the client already has it.
func (x *exchange) unchanged(etag string) bool {
	x.Header().Set("ETag", etag)
	x.Header().Set("Cache-Control", "no-cache")
	for held := range strings.SplitSeq(strings.Join(x.request.Header.Values("If-None-Match"), ","), ",") {
		held = strings.TrimPrefix(strings.TrimSpace(held), "W/")
		if held == etag || held == "*" {
			x.WriteHeader(http.StatusNotModified)
			return true
		}
	}
	return false
}

type pageQuery struct{ before, limit int }

var pageFields = codec.Schema[pageQuery]{
	{"before", func(d *codec.Decoder, q *pageQuery) { q.before = d.Count(math.MaxInt32) }},
	{"limit", func(d *codec.Decoder, q *pageQuery) { q.limit = d.Count(1000) }},
}

func (s *server) listVersions(x *exchange) error {
	q := pageQuery{before: math.MaxInt32, limit: 100}
	if err := readQuery(x, pageFields, &q); err != nil {
		return err
	}
	ctx, cancel := x.context()
	defer cancel()
	versions, err := s.Calibrator.Versions(ctx, chi.URLParam(x.request, "underlying"), q.before, q.limit+1)
	if err != nil {
		return err
	}
	w := emit.List(emit.Writer("{"), `"versions":`, versions[:min(len(versions), q.limit)], writeSummary)
	if len(versions) > q.limit {
		w = w.Count(`"next_before":`, versions[q.limit-1].Version)
	}
	return x.send(http.StatusOK, mediaJSON, w.Finish())
}

func (s *server) withdraw(x *exchange) error {
	underlying, n := chi.URLParam(x.request, "underlying"), chi.URLParam(x.request, "n")
	version, err := strconv.ParseInt(n, 10, 32)
	if err != nil {
		return fault.New(fault.Malformed, "", "version %s is not a whole number", fault.Quote(n))
	}
	ctx, cancel := x.context()
	defer cancel()
	if err := s.Calibrator.Withdraw(ctx, underlying, int(version)); err != nil {
		return err
	}
	x.fields = append(x.fields, zap.String("underlying", underlying), zap.Int64("version", version))
	x.WriteHeader(http.StatusNoContent)
	return nil
}
