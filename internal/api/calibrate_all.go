package api

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"

	"go.uber.org/zap"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/parallel"
	"github.com/futvol/futvol/internal/bulletin"
	"github.com/futvol/futvol/internal/calibrator/fit"
	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/emit"
	"github.com/futvol/futvol/internal/market"
)

// calibrateAll calibrates each product of a file. One product's failure stops no other.
func (s *server) calibrateAll(x *exchange) error {
	var set *chain.Set
	req, err := s.receiveChains(x, func(ctx context.Context, data []byte, req *chainRequest) (err error) {
		set, err = readSet(ctx, data, req)
		return err
	})
	if err != nil {
		s.countCalibration(x, req.DryRun, nil, err)
		return err
	}
	ctx, cancel := x.context()
	defer cancel()
	fitted, errs := make([]*fit.Published, len(set.Files)), make([]error, len(set.Files))
	// Once time runs out, each product that is left says so in its own slot, beside those that were stored.
	_ = parallel.For(context.WithoutCancel(ctx), len(set.Files), func(i int) {
		own := req.Request
		own.Take(set.Files[i])
		listed := s.Catalog.Underlying(own.Product)
		own.Series = req.file.Choice.Of(listed)
		own.NamedFutures = slices.DeleteFunc(slices.Clone(own.NamedFutures), func(n market.Named) bool {
			p, _ := s.Catalog.Owner(n.Symbol)
			return p != listed.Product
		})
		errs[i] = cmp.Or(set.Files[i].Err, ctx.Err())
		if errs[i] == nil {
			fitted[i], errs[i] = s.Calibrator.Calibrate(ctx, own)
		}
	})
	w := emit.Writer(`{"calibrations":[`)
	var stored, failed []string
	for i, f := range set.Files {
		s.countCalibration(x, req.DryRun, fitted[i], errs[i])
		w = w.Raw("{")
		switch {
		case errs[i] != nil:
			failed = append(failed, f.Product+": "+errs[i].Error())
			w = writeFailure(w.Text(`"underlying":`, f.Product), asFault(errs[i]))
		case req.detail != "":
			w, err = x.writeDetailed(w, fitted[i], req.detail)
		default:
			w = writeSummary(w, &fitted[i].Summary).Mark(`"dry_run":`, req.DryRun)
		}
		if err != nil {
			return err
		}
		if errs[i] == nil && !req.DryRun {
			stored = append(stored, fmt.Sprintf("%s %d", f.Product, fitted[i].Version))
		}
		w = w.End('}')
	}
	x.fields = append(x.fields, zap.Strings("versions", stored), zap.Strings("failed", failed))
	w = writeWarnings(w.End(']').Texts(`"skipped":`, set.Skipped), set.Warnings)
	return x.send(http.StatusOK, mediaJSON, w.Finish())
}

// readSet reads the chains of many products, from a file or else from the request's own quotes.
func readSet(ctx context.Context, data []byte, req *chainRequest) (set *chain.Set, err error) {
	for i, future := range req.NamedFutures {
		if p, _ := req.Catalog.Owner(future.Symbol); p == nil {
			return nil, fault.Invalid(fmt.Sprintf("futures/%d/symbol", i),
				"here each future needs the symbol of a product, and %s is none", fault.Quote(future.Symbol))
		}
	}
	req.file.Choice.WithSpreads = true
	switch {
	case req.file.Symbol != "":
		return nil, fault.Invalid("symbol", "symbol is %s, but here product picks one underlying",
			fault.Quote(req.file.Symbol))
	case req.Underlying != "":
		return nil, fault.Invalid("underlying",
			"underlying is %s, but each product here is calibrated under its root; "+
				"leave it out, or post to /calibrate", fault.Quote(req.Underlying))
	case data == nil:
		set, err = chain.Split(req.Quotes, req.file)
	case bulletin.Is(head(data)):
		set, err = bulletin.Read(ctx, data, req.file)
	default:
		set, err = chain.ReadSet(ctx, data, req.file)
	}
	if err == nil && len(set.Files) == 0 {
		err = set.NoOptions(req.file.Choice)
	}
	return set, err
}
