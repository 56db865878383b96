package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/futvol/futvol/internal/api"
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/catalog"
)

// positions is a book as JSON, so that any of it can be sent.
type positions struct {
	// sound has the positions that could be read, each with its row. places has the index of each in the whole.
	sound  []jsontext.Value
	places []int
	// results has a slot for every position. Those that could not be read are filled from the start.
	results []jsontext.Value
	// body and query are the settings. The query overrides the body.
	body  object
	query url.Values
	// file and warnings are what reading a file had to say.
	file     jsontext.Value
	warnings fault.Warnings
}

// setting returns a setting as text, wherever it was given.
func (p *positions) setting(name string) string {
	if p.query.Has(name) {
		return p.query.Get(name)
	}
	return p.body.text(name)
}

// pin gives a setting the same value in every part.
func (p *positions) pin(name string, value jsontext.Value) {
	p.query.Del(name)
	p.body = p.body.with(name, value)
}

func (p *positions) add(position jsontext.Value) {
	p.sound, p.places, p.results = append(p.sound, position), append(p.places, len(p.results)), append(p.results, nil)
}

// unsplittable is why a book cannot be taken apart here. The server may still read it, or else say best what is wrong.
type unsplittable struct{ error }

// readBook takes a book apart.
func (s *session) readBook(data []byte, query url.Values) (*positions, error) {
	p := &positions{query: maps.Clone(query)}
	if json := asJSON(data); json != nil {
		return p, p.readJSON(objectOf(json))
	}
	now, err := s.bookDate(p)
	if err != nil {
		return nil, err
	}
	if err := s.checkCatalog(); err != nil {
		return nil, err
	}
	read, err := api.RestateBook(s.ctx, data, p.query, s.catalog, now)
	if err != nil {
		return nil, unsplittable{err}
	}
	p.query, p.file, p.warnings = read.Settings, read.File, read.Warnings
	for i, position := range read.Positions {
		if read.Failed[i] {
			p.results = append(p.results, position)
		} else {
			p.add(position)
		}
	}
	return p, nil
}

func (p *positions) readJSON(request object) error {
	if request.get("positions").Kind() != '[' {
		return unsplittable{errors.New(`a book in JSON is an object with a list of "positions"`)}
	}
	p.body = request.without("positions")
	for i, item := range request.items("positions") {
		position := objectOf(item)
		switch {
		case item.Kind() != '{':
			return unsplittable{fmt.Errorf("position %d is %s, and not an object", i, fault.Quote(string(item)))}
		case i > 0 && !position.has("row"): // the first is the first of any request that has it
			item = position.with("row", jsonNumber(float64(i))).json()
		}
		p.add(item)
	}
	return nil
}

// bookDate returns the time that settles a year of one digit in a file. As on the server, that is by default the
// latest in service.
func (s *session) bookDate(p *positions) (latest daycount.Time, err error) {
	latest, err = daycount.Parse(cmp.Or(p.setting("as_of"), p.setting("market_date")))
	if err == nil { // the server refuses one that is given and cannot be read
		return latest, nil
	}
	list, err := s.ask(get(s.api.ListCalibrations), nil)
	for _, c := range list.list("calibrations") {
		if at := timeOf(c, "as_of"); latest.IsZero() || (daycount.Clock{}).Before(latest, at) {
			latest = at
		}
	}
	return cmp.Or(latest, daycount.Instant(time.Now().UTC())), err
}

// timeOf is zero for a member that is no time.
func timeOf(o object, name string) (t daycount.Time) {
	_ = t.UnmarshalJSON(o.get(name))
	return t
}

// checkCatalog fails if the server knows other names than this side does, since a file would then be read otherwise.
func (s *session) checkCatalog() error {
	list, err := s.ask(get(s.api.ListProducts), nil)
	for _, listed := range list.list("products") {
		var names []string
		for _, name := range slices.Concat(listed.items("aliases"), listed.items("series")) {
			names = append(names, strings.Trim(string(name), `"`))
		}
		if own := s.catalog.Lookup(listed.text("root")); own == nil || !knows(own, names) {
			return unsplittable{fmt.Errorf("the server has its own catalogue, in which %s differs; "+
				"give that file as --catalog", listed.text("root"))}
		}
	}
	return err
}

// knows reports whether each name is an alias or a series of a product.
func knows(p *catalog.Product, names []string) bool {
	own := slices.Clone(p.Aliases)
	for _, series := range p.Series {
		own = append(own, series.Code)
	}
	return !slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(own, name) })
}
