package api

import (
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/go-chi/chi/v5"
	"go.uber.org/zap"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/calibrator/fit"
)

// query parses the query string. Unlike URL.Query it drops nothing in silence.
func (x *exchange) query() (url.Values, error) {
	values, err := url.ParseQuery(x.request.URL.RawQuery)
	if err != nil {
		return nil, fault.New(fault.Malformed, "", "the query %s cannot be read: percent-encode its values", fault.Quote(x.request.URL.RawQuery))
	}
	return values, nil
}

func readQuery[T any](x *exchange, fields schema[T], dst *T) error {
	values, err := x.query()
	if err != nil {
		return err
	}
	return decodeQuery(values, fields, dst)
}

func (s *server) listCalibrations(x *exchange) error {
	w := writer(`{"calibrations":[`)
	for _, c := range s.Calibrator.Latest() {
		w = w.raw("{").summary(&c.Summary).end('}')
	}
	return x.send(http.StatusOK, mediaJSON, w.end(']').finish())
}

type calibrationQuery struct {
	version int
	detail  string
}

var calibrationQueryFields = schema[calibrationQuery]{
	{"version", func(d *decoder, q *calibrationQuery) { q.version = d.count(math.MaxInt32) }},
	{"detail", func(d *decoder, q *calibrationQuery) { q.detail = d.detail() }},
}

func (d *decoder) detail() string { return oneOf(d, "quotes") }

// calibration returns a version of an underlying; version 0 is the one in service.
func (s *server) calibration(x *exchange, underlying string, version int) (*fit.Published, error) {
	c, err := s.Calibrator.InMemory(underlying, version)
	if c != nil || err != nil {
		return c, err
	}
	// Waiting for the store must not use up the slots of quotes that need none.
	own, waitIn := x.held.lane, x.held.lane
	if own == s.lanes.quote {
		waitIn = s.lanes.history
	}
	err = x.enter(waitIn)
	if err != nil {
		return nil, err
	}
	ctx, cancel := x.context()
	defer cancel()
	c, err = s.Calibrator.Get(ctx, underlying, version, s.lanes.reserveLoad)
	if err != nil {
		return nil, err
	}
	return c, x.enter(own)
}

func (s *server) getCalibration(x *exchange) error {
	var q calibrationQuery
	if err := readQuery(x, calibrationQueryFields, &q); err != nil {
		return err
	}
	c, err := s.calibration(x, chi.URLParam(x.request, "underlying"), q.version)
	if err != nil {
		return err
	}
	// The time is in the tag because a memory store counts from 1 again after a restart.
	if x.unchanged(fmt.Sprintf(`"%d-%x-%t%s"`, c.Version, c.CreatedAt.UnixNano(), c.Withdrawn, q.detail)) {
		return nil
	}
	items := len(c.Rejected)
	if q.detail != "" {
		items = c.Quotes.Received
	}
	if q.detail != "" || items > lightItems {
		if err := x.enterWith(s.lanes.batch, items*bytesPerItem); err != nil {
			return err
		}
	}
	return x.sendReport(c, q.detail)
}

// sendReport answers with a calibration, and with each quote's residual if detail asks for it.
func (x *exchange) sendReport(c *fit.Published, detail string) error {
	w := writer("{").report(c.Calibration)
	if detail != "" {
		ctx, cancel := x.context()
		defer cancel()
		residuals, err := c.Residuals(ctx)
		if err != nil {
			return err
		}
		w = list(w, `"residuals":`, residuals, writer.residual)
	}
	return x.send(http.StatusOK, mediaJSON, w.finish())
}

// unchanged sets the ETag, and answers 304 if the client already has it.
func (x *exchange) unchanged(etag string) bool {
	x.Header().Set("ETag", etag)
	x.Header().Set("Cache-Control", "no-cache")
	for held := range strings.SplitSeq(strings.Join(x.request.Header.Values("If-None-Match"), ","), ",") {
		if held = strings.TrimPrefix(strings.TrimSpace(held), "W/"); held == etag || held == "*" {
			x.WriteHeader(http.StatusNotModified)
			return true
		}
	}
	return false
}

type pageQuery struct{ before, limit int }

var pageFields = schema[pageQuery]{
	{"before", func(d *decoder, q *pageQuery) { q.before = d.count(math.MaxInt32) }},
	{"limit", func(d *decoder, q *pageQuery) { q.limit = d.count(1000) }},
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
	w := list(writer("{"), `"versions":`, versions[:min(len(versions), q.limit)], writer.summary)
	if len(versions) > q.limit {
		w = w.count(`"next_before":`, versions[q.limit-1].Version)
	}
	return x.send(http.StatusOK, mediaJSON, w.finish())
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
