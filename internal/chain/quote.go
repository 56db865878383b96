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
	Row          int
	Expiry       daycount.Time
	FutureExpiry daycount.Time
	FuturePrice  opt.Float
	Strike       opt.Float
	Right        black.Right
	Price        opt.Float
	Bid          opt.Float
	Ask          opt.Float
	ImpliedVol   opt.Float
	Volume       opt.Float
	OpenInterest opt.Float
	// Cabinet marks a quote given as CAB: a token premium below the tick, with no Price.
	Cabinet bool
	// Flaw says why the row could not be read; such a quote is rejected.
	Flaw string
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

// Account says how a file was read.
type Account struct {
	Format     string
	Encoding   string
	Delimiter  string
	Sheet      string
	HeadingRow int
	Layout     string
	Columns    []Column
	// Skipped lists the first of the SkippedRows rows that are neither blank nor quotes.
	Skipped     []Skipped
	SkippedRows int
}

// Column says what one column was taken for.
type Column struct {
	Column  int // from 1
	Heading string
	Field   string
	Side    string
	Form    string
}

// Skipped is a row that gave no quote.
type Skipped struct {
	Row    int
	Reason string
	Text   string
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
