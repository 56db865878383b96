package cli

import (
	"cmp"
	"context"
	"net/http"

	"github.com/futvol/futvol/client"
)

type volsCommand struct {
	Underlying string `arg:"" help:"A root such as CL, or a calibration's name."`

	AsOf    string `xor:"version" placeholder:"DATE" help:"Show the version that was in force then."`
	Version string `xor:"version" placeholder:"N" help:"Show this version. Default: the one in service."`

	Market marketFlags `embed:""`
	Output outputFlags `embed:"" group:"Output"`
}

var volsView = view{
	main: "rows", heading: []string{"underlying", "version", "as_of", "vol_type"},
	tables: []layout{{"rows", []string{"symbol", "expiry", "future_price", "put_10", "put_25", "atm", "call_25",
		"call_10", "risk_reversal_25", "butterfly_25"}}},
}

// Run implements the command.
func (c *volsCommand) Run(ctx context.Context, streams Streams) (err error) {
	defer func() { err = forTerminal(err) }()
	query, err := settings("", nil, map[string]string{"as_of": c.AsOf, "version": c.Version})
	if err := cmp.Or(err, c.Market.refuseRate(), c.Output.check(c.Market.Local.Chain...)); err != nil {
		return err
	}
	s, err := c.Market.open(ctx, streams, c.Underlying)
	if err != nil {
		return err
	}
	answer, err := s.ask(func(ctx context.Context, edit client.RequestEditorFn) (*http.Response, error) {
		return s.api.GetVols(ctx, c.Underlying, nil, edit)
	}, query)
	if err != nil {
		return err
	}
	return c.Output.deliver(s, &volsView, answer)
}
