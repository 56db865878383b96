package cli

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/catalog"
)

type priceCommand struct {
	Symbols []string `arg:"" name:"symbol" help:"An option such as 'LOZ26 C75.00', or a future such as CLZ26."`

	Model      string   `help:"surface, the default, multiscale or multiscale2."`
	AsOf       string   `placeholder:"DATE" help:"The valuation time. Default: the calibration's own."`
	MarketDate string   `placeholder:"DATE" help:"Use the versions that were in force then."`
	Version    []string `placeholder:"N|CL=N" help:"Use this version. Name the underlying if there are several."`
	Underlying string   `placeholder:"NAME" help:"A calibration to use in place of its product's root."`

	Market marketFlags `embed:""`
	Output outputFlags `embed:"" group:"Output"`
}

var pricesView = view{
	main: "results", noun: "symbols", heading: []string{"as_of", "model", "versions"},
	tables: []layout{{"results", []string{"symbol", "price", "implied_vol", "average_vol", "delta", "gamma",
		"vega_per_point", "theta_per_day", "future_price", "expiry", "error"}}},
}

// Run implements the command.
func (c *priceCommand) Run(ctx context.Context, streams Streams) (err error) {
	defer func() { err = forTerminal(err) }()
	if err := c.Output.check(c.Market.Local.Chain...); err != nil {
		return err
	}
	s, err := c.Market.open(ctx, streams, c.Underlying)
	if err != nil {
		return err
	}
	c.Symbols = rejoined(c.Symbols)
	request, err := c.request(s.catalog)
	if err != nil {
		return err
	}
	answer, err := c.price(s, request)
	if err != nil {
		return err
	}
	return c.Output.deliver(s, &pricesView, answer)
}

var typeAndStrike = regexp.MustCompile(`^[CPcp]-?[\d.]+$`)

// rejoined mends symbols such as LOZ26 C75.00 that were typed without quotes.
func rejoined(args []string) (symbols []string) {
	for i, arg := range args {
		if i > 0 && typeAndStrike.MatchString(arg) && !strings.Contains(symbols[len(symbols)-1], " ") {
			symbols[len(symbols)-1] += " " + arg
		} else {
			symbols = append(symbols, arg)
		}
	}
	return symbols
}

// request returns the settings that /price and /risk both take.
func (c *priceCommand) request(products *catalog.Catalog) (request object, err error) {
	for _, m := range [][2]string{{"underlying", c.Underlying}, {"model", c.Model}, {"as_of", c.AsOf}} {
		if m[1] != "" {
			request = request.with(m[0], jsonText(m[1]))
		}
	}
	if c.Market.requestRate() != "" {
		request = request.with("rate", c.Market.Rate.json())
	}
	var names []string
	for _, symbol := range c.Symbols {
		if u := products.UnderlyingOf(symbol); u.Product != nil && !slices.Contains(names, u.Name()) {
			names = append(names, u.Name())
		}
	}
	sole := c.Underlying
	if len(names) == 1 {
		sole = cmp.Or(sole, names[0])
	}
	versions, err := pinned("--version", c.Version, sole)
	return request.with("versions", versions.json()), err
}

// price answers as /price does, with a result for each symbol. That route takes no future and no market date.
// If either may be there, /risk first finds the futures' prices and the versions.
func (c *priceCommand) price(s *session, request object) (object, error) {
	var found object
	mayBeFuture := func(symbol string) bool {
		listed, err := s.catalog.Parse(symbol, daycount.Instant(time.Now()))
		return err != nil || listed.Series == nil
	}
	if c.MarketDate != "" || slices.ContainsFunc(c.Symbols, mayBeFuture) {
		var err error
		found, err = c.asBook(s, request)
		if err != nil {
			return nil, err
		}
		request = request.with("versions", found.child("versions").json())
	}
	results, positions := make([]jsontext.Value, len(c.Symbols)), found.list("positions")
	var options []string
	var slots []int
	for i, symbol := range c.Symbols {
		if i < len(positions) {
			results[i] = settled(positions[i])
		}
		if results[i] == nil {
			options, slots = append(options, symbol), append(slots, i)
		}
	}
	answer := found.only("as_of", "underlying", "version", "versions", "model")
	if options != nil {
		var err error
		answer, err = s.ask(post(s.api.PriceWithBody, request.with("options", bySymbol(options)).json()), nil)
		if err != nil {
			return nil, err
		}
	}
	for i, result := range answer.list("results") {
		// A failed result has no symbol of its own.
		results[slots[i]] = append(object{{"symbol", jsonText(cmp.Or(result.text("symbol"), options[i]))}},
			result.without("symbol")...).json()
	}
	if len(options) < len(c.Symbols) {
		answer = answer.without("total") // it would lack the rest
	}
	if len(found.child("versions")) > 1 {
		answer = answer.without("underlying", "version").with("versions", found.get("versions"))
	}
	warnings := found.warnings()
	warnings.Drop(fault.WarnPositionsFailed) // each failure is in its own result
	for _, w := range answer.warnings() {
		if !slices.Contains(warnings, w) {
			warnings = append(warnings, w)
		}
	}
	return answer.withWarnings(warnings).with("results", jsonList(results)), nil
}

// asBook values the symbols as positions. Only their prices are read, so any rate of exchange will do.
func (c *priceCommand) asBook(s *session, request object) (object, error) {
	products, err := s.ask(get(s.api.ListProducts), nil)
	if err != nil {
		return nil, err
	}
	var fx object
	for _, p := range products.list("products") {
		fx = fx.with(p.text("currency"), jsonNumber(1))
	}
	request = request.with("fx", fx.json()).with("positions", bySymbol(c.Symbols))
	if c.MarketDate != "" {
		request = request.with("market_date", jsonText(c.MarketDate))
	}
	return s.ask(post(s.api.RiskWithBody, request.json()), nil)
}

// settled returns the result of a position that is a future, or that has none to give. A live option is left to /price.
func settled(position object) jsontext.Value {
	switch {
	case position.has("error"):
		return position.only("symbol", "error").json()
	case !position.has("type"): // a book holds what has expired at 0, but it has no price
		return position.only("symbol").with("error", coded(string(fault.Expired), expiryOf(position))).json()
	case position.text("type") == "future":
		return position.only("symbol", "price", "future_price", "future_expiry").
			with("expiry", position.get("future_expiry")).with("greeks", object{{"delta", jsonNumber(1)}}.json()).
			with("type", position.get("type")).with("underlying", position.get("underlying")).
			withWarnings(position.warnings()).json()
	}
	return nil
}

// expiryOf returns why a position has expired, without what that means for a book.
func expiryOf(position object) string {
	for _, w := range position.warnings() {
		if w.Code == fault.WarnExpired {
			return strings.TrimSuffix(w.Message, "; the position is worth 0")
		}
	}
	return "it has expired"
}

func bySymbol(symbols []string) jsontext.Value {
	var items []jsontext.Value
	for _, symbol := range symbols {
		items = append(items, object{{"symbol", jsonText(symbol)}}.json())
	}
	return jsonList(items)
}
