package app

import (
	"net/http"
	"time"

	"github.com/alecthomas/kong"
	"go.uber.org/zap"

	"github.com/futvol/futvol/internal/api"
	"github.com/futvol/futvol/internal/calibrator"
	"github.com/futvol/futvol/internal/catalog"
	"github.com/futvol/futvol/internal/store"
)

// Local returns the API for a caller in this process. It keeps calibrations in memory, and opens no socket or file.
// It has a server's default limits, but its one caller may wait as long as it likes.
func Local(products *catalog.Catalog, timeout time.Duration) (http.Handler, error) {
	var c Config
	if err := kong.ApplyDefaults(&c); err != nil {
		return nil, err
	}
	c.RequestTimeout, c.MaxQueueWait = timeout, timeout
	log, calibrations := zap.NewNop(), calibrator.New(new(store.Memory), time.Now, c.MaxUnderlyings)
	return api.New(api.Config{
		Calibrator: calibrations, Catalog: products, Metrics: watch(calibrations, log), Log: log, Now: time.Now,
		Limits: c.apiLimits(),
	}), nil
}
