package api

import (
	"cmp"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/go-chi/chi/v5"
	"go.uber.org/zap"

	"github.com/futvol/futvol/internal/api/codec"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/calibrator/fit"
	"github.com/futvol/futvol/internal/emit"
	"github.com/futvol/futvol/internal/metrics"
)

var amendmentFields = codec.Schema[fit.Amendment]{
	{"changes", func(d *codec.Decoder, a *fit.Amendment) { a.Changes = readChanges(d) }},
	{"as_of", func(d *codec.Decoder, a *fit.Amendment) { a.AsOf = d.Date() }},
	{"force", func(d *codec.Decoder, a *fit.Amendment) { a.Force = d.Boolean() }},
	{"dry_run", func(d *codec.Decoder, a *fit.Amendment) { a.DryRun = d.Boolean() }},
}

// amend stores changes to the version in service as a new version.
func (s *server) amend(x *exchange) error {
	a := fit.Amendment{Catalog: s.Catalog, CreatedBy: x.caller.Name}
	c, err := s.makeAmendment(x, &a)
	switch {
	case x.clientLeft(err), err != nil && a.DryRun:
		return err
	case a.DryRun:
		return s.sendPreview(x, c)
	case err != nil:
		s.Metrics.Amendment(string(asFault(err).Code))
		return err
	}
	s.Metrics.Amendment(metrics.OK)
	x.fields = append(x.fields, zap.String("underlying", c.Underlying), zap.Int("version", c.Version))
	x.Header().Set("ETag", etag(c, ""))
	return x.send(http.StatusOK, mediaJSON, writeSummary(emit.Writer("{"), &c.Summary).Finish())
}

// sendPreview answers a dry run. It has the futures and vols too, since there is no version to ask them of.
func (s *server) sendPreview(x *exchange, c *fit.Published) error {
	w := s.writeFutures(writeSummary(emit.Writer("{"), &c.Summary).Mark(`"dry_run":`, true), c)
	w, _, err := s.writeVolRows(x, w, c, s.legsOf(x, c))
	if err != nil {
		return err
	}
	return x.send(http.StatusOK, mediaJSON, w.Finish())
}

func (s *server) makeAmendment(x *exchange, a *fit.Amendment) (*fit.Published, error) {
	err := s.readJSON(x, func(body []byte) error { return codec.Decode(body, s.lists, amendmentFields, a) })
	if err != nil {
		return nil, err
	}
	underlying := chi.URLParam(x.request, "underlying")
	if len(a.Changes) == 0 && a.AsOf.IsZero() {
		return nil, fault.Invalid("changes", "there is nothing to store; give changes, as_of or both")
	}
	for i, c := range a.Changes {
		if !strings.EqualFold(cmp.Or(c.Underlying, underlying), underlying) {
			return nil, fault.Invalid(fmt.Sprintf("changes/%d/underlying", i),
				"the change is to %s, but the path names %s",
				fault.Quote(c.Underlying), fault.Quote(underlying))
		}
		if u := s.Catalog.Underlying(underlying); u.Spread != 0 && c.MovesFutures() && s.inService(u.Product.Root) {
			return nil, fault.Invalid(fmt.Sprint("changes/", i), "the price of %s is the difference of its legs in "+
				"%s; amend those", u.Name(), u.Product.Root)
		}
	}
	// It waits for the disk, so it must not hold a slot of the quotes; and it must not queue behind fits.
	if err := x.ticket.Enter(s.lanes.History); err != nil {
		return nil, err
	}
	ctx, cancel := x.context()
	defer cancel()
	return s.Calibrator.Amend(ctx, underlying, a, ifMatch(x.request.Header.Values("If-Match")))
}

// ifMatch returns the check that the version in service is one that the headers name: by an ETag, or by its number.
func ifMatch(headers []string) func(*fit.Published) error {
	given := strings.Join(headers, ",")
	return func(serving *fit.Published) error {
		if headers == nil {
			return nil
		}
		own := strings.Trim(etag(serving, ""), `"`)
		for tag := range strings.SplitSeq(given, ",") {
			tag = strings.Trim(strings.TrimPrefix(strings.TrimSpace(tag), "W/"), `"`) // a proxy that compresses adds W/
			if tag == "*" || strings.HasPrefix(tag, own) || tag == strconv.Itoa(serving.Version) {
				return nil
			}
		}
		return fault.New(fault.PreconditionFailed, "", "If-Match is %s, but version %d of %s is in service, "+
			"with the ETag %s; nothing was changed", fault.Quote(given), serving.Version, serving.Underlying,
			etag(serving, ""))
	}
}
