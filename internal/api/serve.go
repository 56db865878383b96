package api

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"net/http"
	"runtime/debug"
	"strings"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/futvol/futvol/internal/base/fault"
)

// serve is the one place that turns a handler's outcome into a response, a log line and a metric.
func (s *server) serve(route string, h handler) http.HandlerFunc {
	probe := route == "/healthz" || route == "/readyz" || route == "/metrics"
	return func(w http.ResponseWriter, r *http.Request) {
		start := time.Now()
		x := &exchange{ResponseWriter: w, server: s, request: r, id: requestID(r),
			deadline: start.Add(s.Limits.Timeout)}
		x.ticket = s.lanes.Ticket(r.Context(), x.deadline)
		w.Header()["X-Request-Id"] = []string{x.id}
		w.Header()["X-Content-Type-Options"] = nosniff

		level := zapcore.InfoLevel
		if probe && r.Header["X-Request-Id"] == nil {
			level = zapcore.DebugLevel // probes would drown the log; one with an id is being traced
		}
		switch err := guarded(h, x); {
		case err == nil && x.status == 0:
			x.status = http.StatusOK
		case err == nil:
		case x.clientLeft(err):
			x.abandon(err)
		default:
			status := x.fail(err)
			if status >= http.StatusInternalServerError && asFault(err).Code != fault.Overloaded {
				level = zapcore.ErrorLevel
			}
		}

		took := time.Since(start)
		if route != eventsRoute || x.status >= http.StatusBadRequest { // a stream's length is no latency
			s.Metrics.Request(route, r.Method, x.status, took)
		}
		if line := s.Log.Check(level, "request"); line != nil {
			key := zap.Skip()
			if x.caller.Name != "" {
				key = zap.String("key_name", x.caller.Name)
			}
			line.Write(append([]zap.Field{
				zap.String("request_id", x.id), zap.String("method", r.Method), zap.String("route", route),
				zap.Int("status", x.status), zap.Int64("duration_us", took.Microseconds()),
				zap.String("remote", r.RemoteAddr), key,
			}, x.fields...)...)
		}
		x.discardBody(s.Limits.BodyBytes)
	}
}

var nosniff = []string{"nosniff"}

// guarded turns a handler's panic into an error, and frees the capacity that it held.
func guarded(h handler, x *exchange) (err error) {
	defer func() {
		x.ticket.Release(0)
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return h(x)
}

// requestID returns the client's id if it is short printable ASCII, and otherwise a new one.
func requestID(r *http.Request) string {
	id := r.Header.Get("X-Request-Id")
	if id != "" && len(id) <= 128 && !strings.ContainsFunc(id, func(c rune) bool { return c < ' ' || c > '~' }) {
		return id
	}
	var random [8]byte
	binary.BigEndian.PutUint64(random[:], rand.Uint64())
	return hex.EncodeToString(random[:])
}
