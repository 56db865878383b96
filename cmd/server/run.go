package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/futvol/futvol"
	"github.com/futvol/futvol/internal/api"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/calibrator"
	"github.com/futvol/futvol/internal/calibrator/fit"
	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/product"
)

// run serves until ctx ends, then finishes the requests in flight.
func run(ctx context.Context, c config, logTo io.Writer) error {
	log, flush, err := newLogger(c.LogLevel, logTo)
	if err != nil {
		return err
	}
	defer flush()

	calibrations, closeStore, err := openCalibrator(ctx, c, log)
	if err != nil {
		return err
	}
	defer closeStore()
	if c.Demo {
		if err := loadDemo(ctx, calibrations); err != nil {
			return fmt.Errorf("calibrating the demo chain: %w", err)
		}
	}
	measured := watch(calibrations, log)
	return serve(ctx, c, api.Config{Calibrator: calibrations, Metrics: measured, Log: log, Now: time.Now})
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
	settings := fit.Settings{Underlying: "DEMO", AsOf: file.AsOf, Rate: opt.Of(0.04), Style: product.European}
	_, err = calibrations.Calibrate(ctx, fit.Request{Settings: settings, Quotes: file.Quotes})
	return err
}
