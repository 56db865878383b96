package api

import (
	"time"

	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/calibrator/fit"
	"github.com/futvol/futvol/internal/calibrator/screen"
	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/numeric/expansion"
)

// This file writes a calibration under the API's names.

func (w writer) summary(s *fit.Summary) writer {
	w = w.text(`"underlying":`, s.Underlying).optional(`"version":`, opt.Positive(float64(s.Version))).
		mark(`"withdrawn":`, s.Withdrawn).time(`"as_of":`, s.AsOf).text(`"close":`, s.Close.String()).
		text(`"created_at":`, s.CreatedAt.Format(time.RFC3339Nano)).label(`"created_by":`, s.CreatedBy).
		text(`"method":`, string(s.Method)).number(`"rate":`, s.Rate).text(`"style":`, string(s.Style)).
		text(`"premium":`, string(s.Premium)).params(`"params":`, s.Params)
	w = w.raw(`"fit":{`).fit(`"multiscale":`, s.Fit.Multiscale).fit(`"surface":`, s.Fit.Surface).end('}')
	w = w.raw(`"quotes":{`).count(`"received":`, s.Quotes.Received).count(`"used":`, s.Quotes.Used).
		count(`"unused":`, s.Quotes.Unused).count(`"rejected":`, s.Quotes.Rejected).end('}')
	return list(w, `"warnings":`, s.Warnings, writer.warning)
}

func (w writer) params(key string, p expansion.Params) writer {
	return w.raw(key).number(`{"kappa":`, p.Kappa).number(`"eta_bar":`, p.EtaBar).
		number(`"v3_eps":`, p.V3).number(`"v0_delta":`, p.V0).end('}')
}

func (w writer) fit(key string, f fit.Fit) writer {
	return w.raw(key).number(`{"rmse":`, f.RMSE).number(`"max_error":`, f.MaxError).count(`"quotes":`, f.Quotes).end('}')
}

func (w writer) report(c *fit.Calibration) writer {
	w = w.summary(&c.Summary).mark(`"dry_run":`, c.Settings.DryRun).optional(`"tick":`, c.Tick).
		params(`"std_errors":`, c.StdErrors).number(`"surface_kappa":`, c.SurfaceKappa)
	w = list(w, `"slices":`, c.Slices, writer.slice)
	w = list(w, `"rejected":`, c.Rejected, func(w writer, r *screen.Rejection) writer {
		return w.count(`"row":`, r.Row).text(`"code":`, r.Code).text(`"message":`, r.Message)
	})
	if c.File != nil {
		w = w.raw(`"file":{`).file(c.File).end('}')
	}
	return w
}

func (w writer) slice(s *fit.Slice) writer {
	return w.time(`"expiry":`, s.Expiry).time(`"future_expiry":`, s.FutureExpiry).
		number(`"future_price":`, s.FuturePrice).number(`"time_to_expiry":`, s.TimeToExpiry).
		optional(`"atm_vol":`, s.ATMVol).optional(`"slope":`, s.Slope).optional(`"intercept":`, s.Intercept).
		count(`"quotes":`, s.Quotes).optional(`"multiscale_rmse":`, s.MultiscaleRMSE).
		optional(`"surface_rmse":`, s.SurfaceRMSE).optional(`"shift":`, opt.Positive(s.Shift))
}

func (w writer) file(f *chain.Account) writer {
	w = w.text(`"format":`, f.Format).label(`"encoding":`, f.Encoding).label(`"delimiter":`, f.Delimiter).
		label(`"sheet":`, f.Sheet).count(`"heading_row":`, f.HeadingRow).text(`"layout":`, f.Layout)
	w = list(w, `"columns":`, f.Columns, func(w writer, c *chain.Column) writer {
		return w.count(`"column":`, c.Column).text(`"heading":`, c.Heading).text(`"field":`, c.Field).
			label(`"side":`, c.Side).label(`"form":`, c.Form)
	})
	if len(f.Skipped) > 0 {
		w = list(w, `"skipped":`, f.Skipped, func(w writer, s *chain.Skipped) writer {
			return w.count(`"row":`, s.Row).text(`"reason":`, s.Reason).label(`"text":`, s.Text)
		})
	}
	return w.count(`"skipped_rows":`, f.SkippedRows)
}

func (w writer) residual(r *fit.Residual) writer {
	w = w.count(`"row":`, r.Row).text(`"status":`, r.Status).label(`"code":`, r.Code).time(`"expiry":`, r.Expiry).
		time(`"future_expiry":`, r.FutureExpiry).optional(`"future_price":`, r.FuturePrice).optional(`"strike":`, r.Strike)
	if r.Right != 0 {
		w = w.text(`"type":`, r.Right.String())
	}
	return w.optional(`"market_price":`, r.MarketPrice).optional(`"bid":`, r.Bid).optional(`"ask":`, r.Ask).
		optional(`"surface_price":`, r.SurfacePrice).optional(`"multiscale_price":`, r.MultiscalePrice).
		optional(`"market_vol":`, r.MarketVol).optional(`"bid_vol":`, r.BidVol).optional(`"ask_vol":`, r.AskVol).
		optional(`"surface_vol":`, r.SurfaceVol).optional(`"multiscale_vol":`, r.MultiscaleVol)
}
