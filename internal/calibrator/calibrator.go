// Package calibrator keeps the versions of each underlying's calibration, and holds the latest in memory.
// The packages beneath it screen a chain and fit the models to it.
package calibrator

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/calibrator/fit"
)

// Calibrator fits chains and serves the results. Reading the latest takes no lock.
type Calibrator struct {
	store          Store
	now            func() time.Time
	maxUnderlyings int

	turn   chan struct{}                   // a lock that a waiter can give up on; it orders writes and syncs
	latest atomic.Pointer[map[string]held] // replaced in turn, never changed
	older  *cache
	events events
	loads  singleflight.Group

	wrote  func(error)
	woken  chan struct{}
	down   atomic.Bool
	synced atomic.Pointer[time.Time]
}

// New returns a Calibrator with nothing in memory. Sync loads what the store already has.
func New(store Store, now func() time.Time, maxUnderlyings int) *Calibrator {
	c := &Calibrator{
		store: store, now: now, maxUnderlyings: maxUnderlyings,
		turn: make(chan struct{}, 1), older: newCache(), woken: make(chan struct{}, 1),
		wrote: func(error) {},
	}
	c.latest.Store(&map[string]held{})
	c.synced.Store(new(time.Unix(0, 0)))
	return c
}

// Calibrate fits a chain and, unless it is a dry run, stores the result and puts it in service.
func (c *Calibrator) Calibrate(ctx context.Context, req fit.Request) (*fit.Published, error) {
	fitted, err := fit.Chain(ctx, req, c.now().UTC())
	if err != nil {
		return nil, err
	}
	compare := func() { fitted.WarnOfJump((*c.latest.Load())[fitted.Underlying].serving) }
	if req.DryRun {
		compare()
		return fitted, nil
	}
	err = c.write(ctx, func(ctx context.Context) error {
		compare() // in turn, so that it is with the version that this one replaces
		head, err := c.store.Append(ctx, fitted.Calibration, c.admission(fitted.Calibration))
		if err != nil {
			return err
		}
		c.putInService(ctx, held{head, fitted})
		return nil
	})
	if err != nil {
		return nil, err
	}
	return fitted, nil
}

// Amend stores some changes to the version in service as a new one. expect may refuse that version.
// Both run inside the store's write, so that no writer loses another's change.
func (c *Calibrator) Amend(ctx context.Context, underlying string, a *fit.Amendment,
	expect func(*fit.Published) error) (*fit.Published, error) {
	underlying, err := fit.Name(underlying)
	if err != nil {
		return nil, err
	}
	if a.DryRun {
		parent, err := c.InMemory(underlying, 0)
		if err == nil {
			err = expect(parent)
		}
		if err != nil {
			return nil, err
		}
		return parent.Amend(a, 0, c.now().UTC())
	}
	var amended *fit.Published
	next := func(head Head, read Reader) (*fit.Calibration, error) {
		parent, err := serving(head, (*c.latest.Load())[underlying], read)
		if err == nil {
			err = expect(parent)
		}
		if err == nil {
			amended, err = parent.Amend(a, head.Last+1, c.now().UTC())
		}
		if err != nil {
			return nil, err
		}
		return &fit.Calibration{Summary: amended.Summary, State: amended.State}, nil
	}
	err = c.write(ctx, func(ctx context.Context) error {
		head, err := c.store.Amend(ctx, underlying, next)
		if err == nil {
			c.putInService(ctx, held{head, amended})
		}
		return err
	})
	if errors.Is(err, ErrNotStored) {
		return nil, unknownUnderlying(underlying)
	}
	if err != nil {
		return nil, err
	}
	return amended, nil
}

// putInService takes a version that has just been stored. The caller has the turn.
func (c *Calibrator) putInService(ctx context.Context, stored held) {
	next, name := maps.Clone(*c.latest.Load()), stored.serving.Underlying
	next[name] = c.succeed(next[name], stored)
	c.replace(ctx, next)
}

// admission holds the checks that the store runs inside its write, so that they hold across replicas.
func (c *Calibrator) admission(fitted *fit.Calibration) Admit {
	return func(serving *fit.Summary, underlyings int) error {
		switch {
		case serving == nil && underlyings >= c.maxUnderlyings:
			return fault.New(fault.TooLarge, "underlying",
				"the server already holds its limit of %d underlyings (--max-underlyings)", c.maxUnderlyings)
		case serving != nil && !fitted.Settings.Force && fitted.Clock().Years(serving.Origin().FitAsOf) > 0:
			// It is held against the fit, since a day's settlements come after amendments of a later time.
			return fault.New(fault.StaleChain, "as_of",
				"as_of %v is before that of version %d, %v; set force to publish it anyway",
				fitted.AsOf, serving.Origin().FitVersion, serving.Origin().FitAsOf)
		}
		return nil
	}
}

// Latest returns the calibration in service for each underlying, in order of name.
func (c *Calibrator) Latest() []*fit.Published {
	var latest []*fit.Published
	for _, h := range *c.latest.Load() {
		if h.serving != nil {
			latest = append(latest, h.serving)
		}
	}
	slices.SortFunc(latest, func(a, b *fit.Published) int { return strings.Compare(a.Underlying, b.Underlying) })
	return latest
}

// Versions lists up to limit versions of an underlying below before, newest first.
func (c *Calibrator) Versions(ctx context.Context, underlying string, before, limit int) ([]fit.Summary, error) {
	underlying, err := fit.Name(underlying)
	if err != nil {
		return nil, err
	}
	versions, err := c.store.Versions(ctx, underlying, before, limit)
	if errors.Is(err, ErrNotStored) {
		return nil, unknownUnderlying(underlying)
	}
	return versions, c.storeError(err)
}

// Withdraw takes a version out of service; the latest one left takes its place.
func (c *Calibrator) Withdraw(ctx context.Context, underlying string, version int) error {
	underlying, err := fit.Name(underlying)
	if err != nil {
		return err
	}
	err = c.write(ctx, func(ctx context.Context) error {
		if err := c.store.Withdraw(ctx, underlying, version); err != nil {
			return err
		}
		err := c.sync(ctx)
		if p := (*c.latest.Load())[underlying].serving; p != nil &&
			(p.Version == version || p.Base.Version == version) {
			return err
		}
		return nil // a sync that failed elsewhere does not undo the withdrawal
	})
	return versionError(err, underlying, version)
}

func unknownUnderlying(underlying string) error {
	return fault.New(fault.UnknownUnderlying, "underlying",
		"underlying %s has no calibration in service; post a chain to /calibrate", underlying)
}

func versionError(err error, underlying string, version int) error {
	if errors.Is(err, ErrNotStored) {
		return fault.New(fault.UnknownVersion, "version", "underlying %s has no version %d", underlying, version)
	}
	return err
}
