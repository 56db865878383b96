package calibrator

import (
	"time"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/calibrator/screen"
	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/curve"
	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/numeric/expansion"
	"github.com/futvol/futvol/internal/product"
)

// The JSON names in this file are both the API's and the stored format's. Both may only grow.

// Calibration is one fit of one chain. It never changes once published.
type Calibration struct {
	Report
	// Settings and Input are the request as it came, so that the fit can be repeated.
	Settings Settings      `json:"settings"`
	Input    []chain.Quote `json:"input,omitzero"`
	Points   []Point       `json:"points,omitzero"`
	// RejectedQuotes holds the index in Input of each of Rejected; two quotes may share a row.
	RejectedQuotes []int `json:"rejected_quotes"`
	// Futures are those of every listed expiry, even one whose quotes were all rejected.
	Futures []curve.Listing `json:"futures"`
	// Smiles has the fitted smile of each of Slices.
	Smiles []Smile `json:"smiles"`
}

// Smile is smile.Slice under its stored names.
type Smile struct {
	T0 float64 `json:"t0"`
	T  float64 `json:"t"`
	Mixture
}

// Mixture is smile.Mixture under its stored names.
type Mixture struct {
	Shift   float64   `json:"shift"`
	Weights []float64 `json:"weights"`
	Means   []float64 `json:"means"`
	Devs    []float64 `json:"devs"`
}

// Summary is the short form of a calibration, for lists.
type Summary struct {
	Underlying string `json:"underlying"`
	// Version is 0 in a dry run.
	Version   int              `json:"version,omitzero"`
	Withdrawn bool             `json:"withdrawn,omitzero"`
	AsOf      daycount.Time    `json:"as_of"`
	Close     daycount.Close   `json:"close"`
	CreatedAt time.Time        `json:"created_at"`
	CreatedBy string           `json:"created_by,omitzero"`
	Method    expansion.Method `json:"method"`
	Rate      float64          `json:"rate"`
	Style     product.Style    `json:"style"`
	Premium   product.Premium  `json:"premium"`
	Params    Params           `json:"params"`
	Fit       Fits             `json:"fit"`
	Quotes    Counts           `json:"quotes"`
	Warnings  []fault.Warning  `json:"warnings"`
}

// Report is what /calibrate answers.
type Report struct {
	Summary
	DryRun    bool      `json:"dry_run,omitzero"`
	Tick      opt.Float `json:"tick,omitzero"`
	StdErrors Params    `json:"std_errors"`
	// SurfaceKappa is the mean reversion that carries the surface to what is not listed.
	SurfaceKappa float64            `json:"surface_kappa"`
	Slices       []Slice            `json:"slices"`
	Rejected     []screen.Rejection `json:"rejected"`
	// File says how the chain was read, if it came as a file.
	File *chain.Account `json:"file,omitzero"`
}

// Params is expansion.Params under its public names.
type Params struct {
	Kappa  float64 `json:"kappa"`
	EtaBar float64 `json:"eta_bar"`
	V3     float64 `json:"v3_eps"`
	V0     float64 `json:"v0_delta"`
}

// Fits says how well each model matches the quotes.
type Fits struct {
	Multiscale Fit `json:"multiscale"`
	Surface    Fit `json:"surface"`
}

// Fit measures model vol less market vol, as decimals.
type Fit struct {
	RMSE     float64 `json:"rmse"`
	MaxError float64 `json:"max_error"`
	Quotes   int     `json:"quotes"`
}

// Counts accounts for every quote: Used, Unused and Rejected add up to Received.
type Counts struct {
	Received int `json:"received"`
	Used     int `json:"used"`
	Unused   int `json:"unused"`
	Rejected int `json:"rejected"`
}

// Slice reports on one expiry of one future.
type Slice struct {
	curve.Listing
	TimeToExpiry float64   `json:"time_to_expiry"`
	ATMVol       opt.Float `json:"atm_vol,omitzero"`
	// Slope and Intercept are the paper's line of vol against ln(K/F)/T0.
	Slope          opt.Float `json:"slope,omitzero"`
	Intercept      opt.Float `json:"intercept,omitzero"`
	Quotes         int       `json:"quotes"`
	MultiscaleRMSE opt.Float `json:"multiscale_rmse,omitzero"`
	SurfaceRMSE    opt.Float `json:"surface_rmse,omitzero"`
	// Shift is how far below zero the smile lets the future go, in price units.
	Shift float64 `json:"shift,omitzero"`
}

// Point is a quote that was used, with its market and model vols.
type Point struct {
	Quote         int         `json:"quote"` // index in Input
	Slice         int         `json:"slice"` // index in Slices
	Right         black.Right `json:"right"`
	MarketVol     opt.Float   `json:"market_vol,omitzero"`
	MultiscaleVol opt.Float   `json:"multiscale_vol,omitzero"`
	SurfaceVol    opt.Float   `json:"surface_vol,omitzero"`
	// InGroupFit and InSurfaceFit mark the points that count in each of Fits.
	InSurfaceFit bool `json:"in_surface_fit,omitzero"`
	InGroupFit   bool `json:"in_group_fit,omitzero"`
}

// Clock returns the calibration's valuation time.
func (s *Summary) Clock() daycount.Clock { return daycount.Clock{AsOf: s.AsOf, Close: s.Close} }

// VolErrors calls visit with each model vol less market vol that counts in Fit.
func (c *Calibration) VolErrors(visit func(name model.Name, miss float64)) {
	for _, p := range c.Points {
		if p.InGroupFit {
			visit(model.Multiscale, p.MultiscaleVol.V-p.MarketVol.V)
		}
		if p.InSurfaceFit {
			visit(model.Surface, p.SurfaceVol.V-p.MarketVol.V)
		}
	}
}
