package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
)

type explainCommand struct {
	Book bookFlags `embed:""`

	From string `required:"" placeholder:"DATE" help:"The earlier market date."`
	To   string `required:"" placeholder:"DATE" help:"The later one."`

	Market marketFlags `embed:""`
	Output outputFlags `embed:"" group:"Output"`
	Table  string      `group:"Output" help:"Only this table: positions, total, by_underlying or by_book."`
}

func explainView(table string) *view {
	figures := func(names ...string) []string {
		return slices.Concat(names, []string{"pnl", "steps_time", "steps_futures", "steps_vols", "steps_rates",
			"theta", "delta", "gamma", "vega", "unexplained", "error"})
	}
	return &view{
		main: "positions", noun: "positions", chosen: table, inMoney: true,
		heading: []string{"from", "from_versions", "to", "to_versions", "currency"},
		tables: []layout{
			{"positions", figures("sheet", "row", "id", "book", "symbol", "quantity", "from_price", "to_price")},
			{"by_underlying", figures("underlying")}, {"by_book", figures("book")}, {"total", figures()},
		},
	}
}

// Run implements the command.
func (c *explainCommand) Run(ctx context.Context, streams Streams) (err error) {
	defer func() { err = forTerminal(err) }()
	v := explainView(c.Table)
	query, err := c.Book.settings(map[string]string{"from": c.From, "to": c.To})
	if err := cmp.Or(err, c.Market.refuseRate(), c.Output.checkFor(v, c.Book.File, &c.Market)); err != nil {
		return err
	}
	s, data, err := c.Book.open(ctx, streams, &c.Market)
	if err != nil {
		return err
	}
	answer, err := s.ask(post(s.api.ExplainWithBody, data), query)
	if err != nil {
		return fmt.Errorf("%s: %w", c.Book.File, err)
	}
	return c.Output.deliver(s, v, answer)
}
