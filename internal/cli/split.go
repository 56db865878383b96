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
	"golang.org/x/sync/errgroup"

	"github.com/futvol/futvol/internal/base/fault"
)

type splitFlags struct {
	PartSize int `placeholder:"N" help:"Most positions in a request. Default: 10,000, or fewer with many scenarios."`
	Parallel int `default:"4" help:"Most requests at once."`
}

// Validate is called by kong after parsing.
func (f *splitFlags) Validate() error {
	if f.PartSize < 0 || f.Parallel < 1 {
		return fmt.Errorf("--part-size is %d and --parallel %d; each must be above 0", f.PartSize, f.Parallel)
	}
	return nil
}

// size returns how many positions make a part. By default that is a second or two of a core, for listed options.
func (f *splitFlags) size(p *positions) int {
	const mostPositions, mostValuations = 10_000, 5_000_000
	given := object{{"scenarios", asJSON([]byte(p.setting("scenarios")))}, {"grid", asJSON([]byte(p.setting("grid")))}}
	grid := given.child("grid")
	side := func(name string) int { return max(len(grid.items(name)), 1) }
	markets := len(given.items("scenarios")) + side("future_return")*side("vol_shift")
	return cmp.Or(f.PartSize, min(mostPositions, max(mostValuations/markets, 1)))
}

// value returns the answer of /risk for a book of any size. scenarios may be nil.
func (f *splitFlags) value(s *session, data []byte, query url.Values, scenarios jsontext.Value) (object, error) {
	p, unread := s.readBook(data, query)
	_, canGoWhole := errors.AsType[unsplittable](unread)
	switch {
	case unread != nil && (!canGoWhole || scenarios != nil): // a list of scenarios has no room beside a file
		return nil, unread
	case scenarios != nil && p.setting("scenarios") != "":
		return nil, errors.New("there are scenarios in --scenarios and in the book or --set; give one list")
	case scenarios != nil:
		p.pin("scenarios", scenarios)
	case unread != nil || len(p.results) <= f.size(p):
		answer, err := s.ask(post(s.api.RiskWithBody, data), query)
		if !isTooMuch(err) || unread != nil && strings.Contains(err.Error(), unread.Error()) {
			return answer, err
		}
		if unread != nil {
			return nil, fmt.Errorf("%w. It cannot be split: %w", err, unread)
		}
	}
	r := &splitRun{session: s, positions: p, parallel: f.Parallel}
	return r.value(f.size(p))
}

// splitRun is a book on its way to the server in parts.
type splitRun struct {
	*session
	*positions
	parallel int
	// anchors follow the positions of every request, to give it the whole book's underlyings.
	anchors []jsontext.Value
}

// part is the answer for some of the sound positions, which follow each other from first.
type part struct {
	first, end int
	answer     object
}

func (p *part) failed() int { return int(p.answer.number("failed")) }

// scenarioSettings are left out of a request that needs only today's market.
var scenarioSettings = []string{"scenarios", "grid", "confidence"}

// send values some positions.
func (r *splitRun) send(positions []jsontext.Value, without ...string) (object, error) {
	query := maps.Clone(r.query)
	for _, name := range without {
		query.Del(name)
	}
	sent := slices.Concat(positions, r.anchors)
	answer, err := r.ask(post(r.api.RiskWithBody, r.body.without(without...).with("positions", jsonList(sent)).json()),
		query)
	if err == nil && len(answer.items("positions")) != len(sent) {
		return nil, fmt.Errorf("%s did not answer for each position", r.place)
	}
	return answer, err
}

func (r *splitRun) value(size int) (object, error) {
	opening, err := r.open()
	if err == nil && r.setting("changes")+r.setting("scenarios") != "" {
		err = r.anchor(opening.child("versions"))
	}
	if err != nil {
		return nil, err
	}
	var parts []part
	for first := 0; first < len(r.sound) || first == 0; first += size {
		parts = append(parts, part{first: first, end: min(first+size, len(r.sound))})
	}
	var without []string
	unread := len(r.results) - len(r.sound)
	if unread > 0 && !r.isPartial() {
		without = scenarioSettings // there will be no sums
	}
	parts, err = r.sendAll(parts, without)
	if err == nil && without == nil && !r.isPartial() {
		parts, err = r.keepFirstFailures(parts)
	}
	if err != nil {
		return nil, err
	}
	return r.merge(opening, parts)
}

// isPartial reads the setting as the server does. The opening request has shown that it is well formed.
func (r *splitRun) isPartial() bool {
	text := strings.ToLower(r.setting("partial"))
	return text == "true" || text == "1" || text == "" && r.query.Has("partial")
}

// open values a few positions of each underlying. That answer has the market and the currency of the whole book,
// with their warnings, and every part is then pinned to them.
func (r *splitRun) open() (object, error) {
	ends := map[string][2]int{} // the last stands in if the first has expired or fails
	for i, item := range r.sound {
		key := r.marketOf(objectOf(item))
		first, seen := ends[key]
		if !seen {
			first[0] = i
		}
		ends[key] = [2]int{first[0], i}
	}
	var picked []int
	for _, pair := range ends {
		picked = append(picked, pair[:]...)
	}
	sample := r.pick(picked)
	opening, err := r.send(sample, scenarioSettings...)
	if err == nil && !opening.has("versions") && r.setting("as_of") == "" { // it is valued now, which must stand still
		r.pin("as_of", jsonText(time.Now().UTC().Format(time.RFC3339)))
		opening, err = r.send(sample, scenarioSettings...)
	}
	for _, m := range opening.only("versions", "currency") {
		r.pin(m.name, m.value)
	}
	return opening, err
}

// anchor gives each underlying an option that expired long ago, and so is in no sum. A change that picks futures by
// their dates would otherwise be refused by a part that lacks their underlying, or be given to another.
func (r *splitRun) anchor(versions object) error {
	var anchors []jsontext.Value
	for _, m := range versions {
		anchors = append(anchors, object{{"underlying", jsonText(m.name)}, {"type", jsonText("call")},
			{"strike", jsonNumber(1)}, {"expiry", jsonText("2000-01-03")}}.json())
	}
	if len(anchors) == 0 {
		return nil
	}
	tried, err := r.send(anchors, "changes", "scenarios", "grid", "confidence")
	for i, position := range tried.list("positions") {
		if !position.has("error") && !position.has("type") {
			r.anchors = append(r.anchors, anchors[i])
		}
	}
	return err
}

// marketOf returns a key that positions share only if they read the same calibrations, in the same currency.
func (r *splitRun) marketOf(position object) string {
	key := strings.ToUpper(position.text("currency"))
	for _, leg := range append(position.child("spread").list("legs"), position) {
		owner, _, _ := strings.Cut(leg.text("symbol"), " ")
		if u := r.catalog.UnderlyingOf(leg.text("symbol")); u.Product != nil {
			owner = u.Name()
		}
		key += "\n" + owner + "\n" + leg.text("underlying")
	}
	return key
}

// pick returns some of the sound positions, once each and in the book's order.
func (r *splitRun) pick(indices []int) (sample []jsontext.Value) {
	slices.Sort(indices)
	for _, i := range slices.Compact(indices) {
		sample = append(sample, r.sound[i])
	}
	return sample
}

// sendAll answers each part. If several are refused, the error is that of the earliest, as in one request.
func (r *splitRun) sendAll(parts []part, without []string) ([]part, error) {
	count := 0
	for _, p := range parts {
		count += p.end - p.first
	}
	progress := newProgress(r.Err, count)
	defer progress.end()
	answered, errs := make([][]part, len(parts)), make([]error, len(parts))
	group, refused := errgroup.WithContext(r.ctx)
	group.SetLimit(r.parallel)
	for i, p := range parts {
		group.Go(func() error {
			if refused.Err() == nil {
				answered[i], errs[i] = r.sendPart(p, without, progress)
			}
			return errs[i]
		})
	}
	_ = group.Wait() // errs has its error
	if r.ctx.Err() != nil {
		return nil, errInterrupted
	}
	return slices.Concat(answered...), cmp.Or(errs...)
}

// sendPart halves a part that is too much for the server. Only the server knows its limits, and what a position costs.
func (r *splitRun) sendPart(p part, without []string, progress *progress) (answered []part, err error) {
	p.answer, err = r.send(r.sound[p.first:p.end], without...)
	switch {
	case err == nil:
		progress.add(p.end - p.first)
		return []part{p}, nil
	case !isTooMuch(err) || p.end-p.first <= 1:
		return nil, err
	}
	middle := (p.first + p.end) / 2
	answered, err = r.sendPart(part{first: p.first, end: middle}, without, progress)
	if err != nil {
		return nil, err
	}
	rest, err := r.sendPart(part{first: middle, end: p.end}, without, progress)
	return append(answered, rest...), err
}

// keepFirstFailures follows one request, which runs no scenario once a position has failed in today's market.
// So if any has, a part must not report those that fail only in a scenario.
func (r *splitRun) keepFirstFailures(parts []part) ([]part, error) {
	hasFailed := func(p part) bool { return p.failed() > 0 }
	sound := slices.DeleteFunc(slices.Clone(parts), hasFailed)
	if len(parts)-len(sound) < 2 || r.setting("scenarios")+r.setting("grid") == "" {
		return parts, nil
	}
	today, err := r.sendAll(slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return !hasFailed(p) }),
		scenarioSettings)
	if err != nil || !slices.ContainsFunc(today, hasFailed) {
		return parts, err
	}
	parts = slices.Concat(sound, today)
	slices.SortFunc(parts, func(a, b part) int { return a.first - b.first })
	return parts, nil
}

// checkAlike refuses to add parts that read different markets or currencies, which the opening could not foresee.
func checkAlike(parts []part) (versions object, currency string, err error) {
	for _, p := range parts {
		for _, m := range p.answer.child("versions") {
			if seen := versions.text(m.name); seen != "" && seen != string(m.value) {
				return nil, "", fmt.Errorf("%s was calibrated during the run; run it again", m.name)
			}
			versions = versions.with(m.name, m.value)
		}
		own := p.answer.text("currency")
		currency = cmp.Or(currency, own)
		if own != "" && own != currency {
			return nil, "", fmt.Errorf("the book has positions in %s and in %s; give --currency and --fx",
				fault.Quote(currency), fault.Quote(own))
		}
	}
	return sortedByName(versions), currency, nil
}
