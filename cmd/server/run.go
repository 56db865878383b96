package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"futvol"
	"futvol/internal/api"
	"futvol/internal/calibrator"
	"futvol/internal/chain"
	"futvol/internal/metrics"
	"futvol/internal/opt"
	"futvol/internal/pricer"
	"futvol/internal/store"
)

// run serves until ctx ends, then finishes the requests in flight.
func run(ctx context.Context, c config, logTo io.Writer) error {
	log, flush, err := newLogger(c.LogLevel, logTo)
	if err != nil {
		return err
	}
	defer flush()

	calibrations := calibrator.New(&store.Memory{}, time.Now, c.MaxUnderlyings)
	if c.Demo {
		if err := loadDemo(ctx, calibrations); err != nil {
			return fmt.Errorf("calibrating the demo chain: %w", err)
		}
	}
	server := &http.Server{
		Handler: api.New(api.Config{
			Calibrator: calibrations, Metrics: metrics.New(calibrations.Latest), Log: log, Now: time.Now,
			Limits: api.Limits{BodyBytes: c.MaxBodyBytes, Options: c.MaxOptions, Quotes: c.MaxQuotes, Timeout: c.RequestTimeout},
		}),
		ReadHeaderTimeout: min(5*time.Second, c.RequestTimeout),
		ReadTimeout:       c.RequestTimeout,
		WriteTimeout:      c.RequestTimeout + 5*time.Second, // time to say that time ran out
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    32 << 10,
		ErrorLog:          zap.NewStdLog(log),
	}
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	log.Info("listening", zap.Stringer("address", listener.Addr()), zap.String("version", buildVersion()))
	_ = log.Sync()

	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	log.Info("shutting down")
	grace, cancel := context.WithTimeout(context.Background(), server.WriteTimeout)
	defer cancel()
	return server.Shutdown(grace)
}

// newLogger returns a JSON logger. It buffers for a tenth of a second, because a write
// for each request would cost more than pricing its option.
func newLogger(level string, to io.Writer) (log *zap.Logger, flush func(), err error) {
	least, err := zapcore.ParseLevel(level)
	if err != nil {
		return nil, nil, err
	}
	encoding := zap.NewProductionEncoderConfig()
	encoding.EncodeTime = zapcore.RFC3339NanoTimeEncoder
	// Hiding the writer's Sync spares an fsync at each flush when the log is a file.
	buffered := &zapcore.BufferedWriteSyncer{WS: zapcore.AddSync(struct{ io.Writer }{to}), FlushInterval: 100 * time.Millisecond}
	return zap.New(zapcore.NewCore(zapcore.NewJSONEncoder(encoding), buffered, least)), func() { _ = buffered.Stop() }, nil
}

func loadDemo(ctx context.Context, calibrations *calibrator.Calibrator) error {
	file, err := chain.Read(futvol.SampleChain, chain.Options{MaxQuotes: len(futvol.SampleChain)})
	if err != nil {
		return err
	}
	// The terms under which examples/generate prices the chain.
	settings := calibrator.Settings{Underlying: "DEMO", AsOf: file.AsOf, Rate: opt.Of(0.04), Style: pricer.European}
	_, err = calibrations.Calibrate(ctx, calibrator.Request{Settings: settings, Quotes: file.Quotes})
	return err
}
