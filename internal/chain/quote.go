// Package chain reads option chains from the files that people save.
package chain

import (
	"futvol/internal/black"
	"futvol/internal/daycount"
	"futvol/internal/opt"
)

// Quote is one option of a chain as it was sent; any field may be absent.
type Quote struct {
	// Row is the quote's index in a JSON list, or its line in a file.
	Row          int           `json:"row"`
	Expiry       daycount.Time `json:"expiry,omitzero"`
	FutureExpiry daycount.Time `json:"future_expiry,omitzero"`
	FuturePrice  opt.Float     `json:"future_price,omitzero"`
	Strike       opt.Float     `json:"strike,omitzero"`
	Right        black.Right   `json:"right,omitzero"`
	Price        opt.Float     `json:"price,omitzero"`
	Bid          opt.Float     `json:"bid,omitzero"`
	Ask          opt.Float     `json:"ask,omitzero"`
	ImpliedVol   opt.Float     `json:"implied_vol,omitzero"`
	Volume       opt.Float     `json:"volume,omitzero"`
	OpenInterest opt.Float     `json:"open_interest,omitzero"`
	// Cabinet marks a quote given as CAB: a token premium below the tick, with no Price.
	Cabinet bool `json:"cabinet,omitzero"`
	// Flaw says why the row could not be read; such a quote is rejected.
	Flaw string `json:"flaw,omitzero"`
}

// Options are the settings that bear on reading a file.
type Options struct {
	// Expiry, FutureExpiry and FuturePrice stand in for columns that the file lacks.
	Expiry, FutureExpiry daycount.Time
	FuturePrice          opt.Float
	MaxQuotes            int
}

// File is a chain as read.
type File struct {
	Quotes []Quote
	// AsOf is the valuation time, if the file has a column for it.
	AsOf daycount.Time
}
