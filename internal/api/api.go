// Package api is the HTTP face of futvol: routes, JSON in and out, problems and limits.
package api

import (
	"net/http"
	"strings"
	"time"

	"github.com/go-chi/chi/v5"
	"go.uber.org/zap"

	"futvol"
	"futvol/internal/calibrator"
	"futvol/internal/fault"
	"futvol/internal/metrics"
)

// Limits bound what one request may ask for.
type Limits struct {
	BodyBytes int // after decompression
	Options   int
	Quotes    int
	Timeout   time.Duration
}

// Config is what a server is made of.
type Config struct {
	Calibrator *calibrator.Calibrator
	Metrics    *metrics.Metrics
	Log        *zap.Logger
	Now        func() time.Time
	Limits     Limits
}

type server struct {
	Config
	router *chi.Mux
}

// New returns the routes of the service.
func New(config Config) chi.Router {
	s := &server{Config: config, router: chi.NewRouter()}
	route := func(method, pattern string, h handler) {
		s.router.Method(method, pattern, s.serve(pattern, h))
		if method == http.MethodGet {
			s.router.Method(http.MethodHead, pattern, s.serve(pattern, h))
		}
	}
	route(http.MethodPost, "/price", s.price)
	route(http.MethodPost, "/impliedvol", s.impliedVol)
	route(http.MethodPost, "/futures", s.futures)
	route(http.MethodPost, "/calibrate", s.calibrate)
	route(http.MethodGet, "/calibrations", s.listCalibrations)
	route(http.MethodGet, "/calibrations/{underlying}", s.getCalibration)
	route(http.MethodGet, "/calibrations/{underlying}/versions", s.listVersions)
	route(http.MethodDelete, "/calibrations/{underlying}/versions/{n}", s.withdraw)
	route(http.MethodGet, "/healthz", healthy)
	route(http.MethodGet, "/readyz", healthy)
	route(http.MethodGet, "/metrics", adapt(s.Metrics.Handler()))
	route(http.MethodGet, "/openapi.yaml", func(x *exchange) error { return x.send(http.StatusOK, "application/yaml", futvol.OpenAPI) })
	s.router.NotFound(s.serve("unmatched", notFound))
	s.router.MethodNotAllowed(s.serve("unmatched", s.wrongMethod))
	return s.router
}

func healthy(x *exchange) error {
	return x.send(http.StatusOK, mediaJSON, []byte("{\"status\":\"ok\"}\n"))
}

func adapt(h http.Handler) handler {
	return func(x *exchange) error {
		h.ServeHTTP(x, x.request)
		return nil
	}
}

func notFound(x *exchange) error {
	return fault.New(fault.NotFound, "", "there is no route %s; /openapi.yaml lists the routes", fault.Quote(x.request.URL.Path))
}

func (s *server) wrongMethod(x *exchange) error {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodDelete} {
		if s.router.Match(chi.NewRouteContext(), method, x.request.URL.Path) {
			allowed = append(allowed, method)
		}
	}
	if len(allowed) == 0 {
		return notFound(x)
	}
	allow := strings.Join(allowed, ", ")
	x.Header().Set("Allow", allow)
	return fault.New(fault.MethodNotAllowed, "", "%s takes %s, not %s", fault.Quote(x.request.URL.Path), allow, fault.Quote(x.request.Method))
}
