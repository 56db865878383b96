package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// WatchStore adds the store's gauges, and returns m. health is asked at each scrape.
func (m *Metrics) WatchStore(health func() (up bool, synced time.Time)) *Metrics {
	gauge := func(name, help string, value func() float64) {
		promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, value)
	}
	gauge("futvol_store_up", "1 if the last attempt to read the store worked, else 0.", func() float64 {
		if up, _ := health(); up {
			return 1
		}
		return 0
	})
	gauge("futvol_store_last_sync_timestamp_seconds",
		"When this process last confirmed that its memory matches the store, in Unix time.", func() float64 {
			_, synced := health()
			return float64(synced.UnixMilli()) / 1e3
		})
	return m
}

// StoreWrites adds the metrics of writes. The function that it returns records one, which failed if err is not nil.
func (m *Metrics) StoreWrites() func(err error) {
	const failed = "failed"
	with, labels := promauto.With(m.registry), []string{"outcome"}
	count := with.NewCounterVec(prometheus.CounterOpts{
		Name: "futvol_store_writes_total", Help: "Writes of any kind that the store took or failed to take.",
	}, labels)
	last := with.NewGaugeVec(prometheus.GaugeOpts{
		Name: "futvol_store_last_write_timestamp_seconds",
		Help: "When this process last had a write with this outcome, in Unix time, or 0.",
	}, labels)
	for _, outcome := range []string{OK, failed} {
		count.WithLabelValues(outcome)
		last.WithLabelValues(outcome)
	}
	return func(err error) {
		outcome := OK
		if err != nil {
			outcome = failed
		}
		count.WithLabelValues(outcome).Inc()
		last.WithLabelValues(outcome).SetToCurrentTime()
	}
}
