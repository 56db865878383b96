package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/futvol/futvol/internal/api"
	"github.com/futvol/futvol/internal/base/parallel"
)

// tuneRuntime sets up the Go runtime for the life of the process. GOMAXPROCS, GOGC and GOMEMLIMIT, if set, are left alone.
func tuneRuntime(memory int) {
	if os.Getenv("GOMAXPROCS") == "" {
		// Go polls the network promptly only from an idle P, so keep one that bulk work never takes.
		cores := runtime.GOMAXPROCS(0)
		parallel.SetCores(cores)
		runtime.GOMAXPROCS(api.BulkThreads(cores) + 1)
	}
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(300) // the live heap is small, so by default one calibration would see several collections
	}
	if os.Getenv("GOMEMLIMIT") == "" {
		go limitGarbage(int64(memory) / 4 * 3)
	}
}

// limitGarbage has the collector keep the process near limit. When calibrations
// in service outgrow that, the limit follows them, or the collector would never rest.
func limitGarbage(limit int64) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for ; ; time.Sleep(time.Second) {
		metrics.Read(live)
		debug.SetMemoryLimit(max(limit, int64(live[0].Value.Uint64())/4*5)) //nolint:gosec // a heap is under 2^63 bytes
	}
}
