package chain

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"futvol/internal/black"
	"futvol/internal/daycount"
	"futvol/internal/fault"
	"futvol/internal/opt"
)

// Read reads a CSV file whose headings are the API's field names.
func Read(data []byte, o Options) (*File, error) {
	r := csv.NewReader(bytes.NewReader(data))
	headings, err := r.Read()
	if err != nil || !slices.Contains(headings, "strike") {
		return nil, fault.New(fault.UnreadableFile, "", "the first line is not a row of headings with a strike column")
	}
	file := &File{}
	for {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return file, nil
		}
		if err != nil {
			return nil, fault.New(fault.UnreadableFile, "", "%v", err)
		}
		if len(file.Quotes) == o.MaxQuotes {
			return nil, fault.New(fault.TooLarge, "", "the file has more than %d quotes", o.MaxQuotes)
		}
		q := Quote{Expiry: o.Expiry, FutureExpiry: o.FutureExpiry, FuturePrice: o.FuturePrice}
		q.Row, _ = r.FieldPos(0)
		for i, cell := range cells {
			if cell != "" && !file.set(&q, headings[i], cell) {
				q.Flaw = fmt.Sprintf("%s %s cannot be read", headings[i], fault.Quote(cell))
			}
		}
		file.Quotes = append(file.Quotes, q)
	}
}

func (f *File) set(q *Quote, heading, cell string) bool {
	times := map[string]*daycount.Time{"as_of": &f.AsOf, "expiry": &q.Expiry, "future_expiry": &q.FutureExpiry}
	numbers := map[string]*opt.Float{
		"future_price": &q.FuturePrice, "strike": &q.Strike, "price": &q.Price, "bid": &q.Bid, "ask": &q.Ask,
		"implied_vol": &q.ImpliedVol, "volume": &q.Volume, "open_interest": &q.OpenInterest,
	}
	if field := times[heading]; field != nil {
		t, err := daycount.Parse(cell)
		*field = t
		return err == nil
	}
	if field := numbers[heading]; field != nil {
		v, err := strconv.ParseFloat(cell, 64)
		if err != nil || math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
		*field = opt.Of(v)
	}
	if heading == "type" {
		q.Right = map[string]black.Right{"call": black.Call, "put": black.Put}[cell]
		return q.Right != 0
	}
	return true
}
