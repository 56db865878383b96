package chain

import (
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/sheet"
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

// Options are the settings that bear on reading a file. A form left empty is decided from the file.
type Options struct {
	// AsOf overrides the file's valuation date, or picks one of several.
	AsOf daycount.Time
	// Expiry, FutureExpiry and FuturePrice stand in for columns that the file lacks.
	Expiry, FutureExpiry daycount.Time
	FuturePrice          opt.Float
	DateOrder            sheet.DateOrder
	Decimal              sheet.Decimal
	VolUnit              VolUnit
	// BidAskAreVols and BidAskArePremiums say what the bid and ask columns hold.
	BidAskAreVols, BidAskArePremiums bool
	// Sheet names the sheet of a workbook.
	Sheet string
	// Symbol picks one underlying of several.
	Symbol string
	// Columns says what headings mean, as "heading:field,heading:field".
	Columns   string
	MaxQuotes int
}

// File is a chain as read.
type File struct {
	Quotes []Quote
	// AsOf is the valuation time, from the options or else the file; it may be absent.
	AsOf     daycount.Time
	Account  Account
	Warnings []fault.Warning
}

// Account says how a file was read. Its JSON names are both the API's and the stored format's.
type Account struct {
	Format     string   `json:"format"`
	Encoding   string   `json:"encoding,omitzero"`
	Delimiter  string   `json:"delimiter,omitzero"`
	Sheet      string   `json:"sheet,omitzero"`
	HeadingRow int      `json:"heading_row"`
	Layout     string   `json:"layout"`
	Columns    []Column `json:"columns"`
	// Skipped lists the first of the SkippedRows rows that are neither blank nor quotes.
	Skipped     []Skipped `json:"skipped,omitzero"`
	SkippedRows int       `json:"skipped_rows"`
}

// Column says what one column was taken for.
type Column struct {
	Column  int    `json:"column"` // from 1
	Heading string `json:"heading"`
	Field   string `json:"field"`
	Side    string `json:"side,omitzero"`
	Form    string `json:"form,omitzero"`
}

// Skipped is a row that gave no quote.
type Skipped struct {
	Row    int    `json:"row"`
	Reason string `json:"reason"`
	Text   string `json:"text,omitzero"`
}

func (f *File) warn(code fault.WarningCode, format string, args ...any) {
	f.Warnings = append(f.Warnings, fault.Warn(code, format, args...))
}

func (f *File) skip(row int, reason string, cells ...string) {
	const listed = 50 // enough to show what kinds of row were skipped
	f.Account.SkippedRows++
	if f.Account.SkippedRows <= listed {
		f.Account.Skipped = append(f.Account.Skipped, Skipped{row, reason, sheet.Excerpt(cells...)})
	}
}
