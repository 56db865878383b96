package api

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math/rand/v2"
	"net/http"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/futvol/futvol/internal/api/access"
	"github.com/futvol/futvol/internal/base/fault"
)

const mediaJSON = "application/json"

// handler answers a request, or returns why not.
type handler func(*exchange) error

// exchange is one request and its response.
type exchange struct {
	http.ResponseWriter
	request  *http.Request
	id       string
	deadline time.Time
	status   int
	caller   access.Caller
	held     ticket
	waited   time.Duration // in queues
	draining *atomic.Bool
	// bodyEnded says that there is no more of the body to wait for.
	bodyEnded bool
	arrival   *arrival // while a large body comes in
	// fields are added to the request's log line.
	fields []zap.Field
}

// WriteHeader remembers the status.
func (x *exchange) WriteHeader(status int) {
	x.status = status
	if x.draining.Load() {
		x.Header().Set("Connection", "close")
	}
	x.ResponseWriter.WriteHeader(status)
}

// Unwrap lets http.ResponseController reach the connection.
func (x *exchange) Unwrap() http.ResponseWriter { return x.ResponseWriter }

// context ends when the client leaves or the request's time runs out.
func (x *exchange) context() (context.Context, context.CancelFunc) {
	return context.WithDeadline(x.request.Context(), x.deadline)
}

// timed runs work under context. The quote lane's work is too short to be worth a timer.
func (x *exchange) timed(work func(context.Context) error) error {
	if x.held.lane == x.held.quote {
		return work(x.request.Context())
	}
	ctx, cancel := x.context()
	defer cancel()
	return work(ctx)
}

// send writes a whole response, made of parts. The work is over, so others may have its slot.
func (x *exchange) send(status int, media string, parts ...[]byte) error {
	size := 0
	for _, p := range parts {
		size += len(p)
	}
	h := x.Header()
	h["Content-Type"], h["Content-Length"] = []string{media}, []string{strconv.Itoa(size)}
	x.held.release(2 * size) // buffers have room to spare
	x.WriteHeader(status)
	const piece = 256 << 10
	for _, p := range parts {
		for chunk := range slices.Chunk(p, piece) {
			if size > piece { // a client that stops reading must not keep the memory
				_ = http.NewResponseController(x).SetWriteDeadline(x.patience(2*Patience, Patience))
			}
			if _, err := x.Write(chunk); err != nil {
				return context.Canceled // the client has gone
			}
		}
	}
	return nil
}

// Patience is how long a client may take over its headers, or over each 16 KiB of its body.
const Patience = 5 * time.Second

// patience returns the time after wait, but no later than grace past the request's deadline.
func (x *exchange) patience(wait, grace time.Duration) time.Time {
	return time.Now().Add(min(wait, time.Until(x.deadline)+grace))
}

func (x *exchange) sendJSON(status int, media string, value any) error {
	body, err := json.Marshal(value, json.Deterministic(true), jsontext.AllowInvalidUTF8(true))
	if err != nil {
		return fmt.Errorf("encoding the answer: %w", err)
	}
	return x.send(status, media, append(body, '\n'))
}

// serve is the one place that turns a handler's outcome into a response, a log line and a metric.
func (s *server) serve(route string, h handler) http.HandlerFunc {
	probe := route == "/healthz" || route == "/readyz" || route == "/metrics"
	return func(w http.ResponseWriter, r *http.Request) {
		start := time.Now()
		x := &exchange{ResponseWriter: w, request: r, id: requestID(r), deadline: start.Add(s.Limits.Timeout), held: ticket{lanes: s.lanes}, draining: s.Draining}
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
			if x.fail(err) >= http.StatusInternalServerError && asFault(err).Code != fault.Overloaded {
				level = zapcore.ErrorLevel
			}
		}

		took := time.Since(start)
		s.Metrics.Request(route, r.Method, x.status, took)
		if line := s.Log.Check(level, "request"); line != nil {
			key := zap.Skip()
			if x.caller.Name != "" {
				key = zap.String("key_name", x.caller.Name)
			}
			line.Write(append([]zap.Field{
				zap.String("request_id", x.id), zap.String("method", r.Method), zap.String("route", route),
				zap.Int("status", x.status), zap.Int64("duration_us", took.Microseconds()), zap.String("remote", r.RemoteAddr), key,
			}, x.fields...)...)
		}
		x.discardBody(s.Limits.BodyBytes)
	}
}

var nosniff = []string{"nosniff"}

// guarded turns a handler's panic into an error, and frees the capacity that it held.
func guarded(h handler, x *exchange) (err error) {
	defer func() {
		x.held.release(0)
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
