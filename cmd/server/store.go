package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/futvol/futvol/internal/calibrator"
	"github.com/futvol/futvol/internal/metrics"
	"github.com/futvol/futvol/internal/store"
)

// storePoll is how often the store is read in case a notification was lost.
const storePoll = 10 * time.Second

// openCalibrator loads the versions in service and follows the store. Following outlasts ctx,
// so that requests which finish during shutdown are still current; closeStore ends it.
func openCalibrator(ctx context.Context, c config, log *zap.Logger) (calibrations *calibrator.Calibrator, closeStore func(), err error) {
	if c.KeepVersions < 0 {
		return nil, nil, fmt.Errorf("--keep-versions is %d; it must be 0, to keep everything, or more", c.KeepVersions)
	}
	if c.Demo {
		c.Store = "memory"
	}
	history, err := store.Open(ctx, c.Store, c.KeepVersions)
	if err != nil {
		return nil, nil, fmt.Errorf("--store: %w", err)
	}
	calibrations = calibrator.New(history, time.Now, c.MaxUnderlyings)
	if err := calibrations.Sync(ctx); err != nil {
		return nil, nil, errors.Join(fmt.Errorf("--store: %w", err), history.Close())
	}

	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	var background sync.WaitGroup
	background.Go(func() { calibrations.Follow(ctx, storePoll, logChanges(log)) })
	if file, ok := history.(*store.File); ok {
		asked := make(chan os.Signal, 1)
		notifyBackup(asked)
		background.Go(func() { backUp(ctx, file, asked, log) })
	}
	return calibrations, func() {
		stop()
		background.Wait()
		if err := history.Close(); err != nil {
			log.Error("closing the store", zap.Error(err))
		}
	}, nil
}

// watch returns the metrics of calibrations and of their store, and logs each write that fails.
func watch(calibrations *calibrator.Calibrator, log *zap.Logger) *metrics.Metrics {
	measured := metrics.New(calibrations.Latest).WatchStore(calibrations.StoreHealth)
	record := measured.StoreWrites()
	calibrations.WatchWrites(func(err error) {
		record(err)
		if err != nil {
			log.Error("store write failed", zap.Error(err))
		}
	})
	return measured
}

// logChanges logs when syncing starts to fail and when it works again, not each try.
func logChanges(log *zap.Logger) func(error) {
	down := false
	return func(err error) {
		switch {
		case err != nil && !down:
			log.Error("store down", zap.Error(err))
		case err == nil && down:
			log.Info("store up")
		}
		down = err != nil
	}
}

// backUp copies the file each time that it is asked.
func backUp(ctx context.Context, file *store.File, asked chan os.Signal, log *zap.Logger) {
	defer signal.Stop(asked)
	for {
		select {
		case <-ctx.Done():
			return
		case <-asked:
		}
		if path, err := file.Backup(time.Now()); err != nil {
			log.Error("backup failed", zap.Error(err))
		} else {
			log.Info("backup written", zap.String("path", path))
		}
	}
}
