// Package calibrator fits the models to a chain, and holds the latest
// calibration of each underlying in memory.
package calibrator

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"futvol/internal/fault"
	"futvol/internal/pricer"
)

// ErrNotStored is a Store's answer for a version that it does not have.
var ErrNotStored = errors.New("not stored")

// Store keeps every version of every calibration.
type Store interface {
	// Append gives c the next version of its underlying, never one used before, and keeps it.
	Append(ctx context.Context, c *Calibration) error
	// Get returns a version, withdrawn or not; version 0 is the latest that is not withdrawn.
	Get(ctx context.Context, underlying string, version int) (*Calibration, error)
	// Versions lists up to limit versions below before, newest first.
	Versions(ctx context.Context, underlying string, before, limit int) ([]Summary, error)
	// Withdraw marks a version as withdrawn.
	Withdraw(ctx context.Context, underlying string, version int) error
}

// Published is a calibration that is ready to price from.
type Published struct {
	*Calibration
	Market *pricer.Market
}

func publish(c *Calibration) *Published { return &Published{c, c.market()} }

// Calibrator fits chains and serves the results. Reading the latest takes no lock.
type Calibrator struct {
	store          Store
	now            func() time.Time
	maxUnderlyings int

	writing sync.Mutex
	latest  atomic.Pointer[map[string]*Published] // replaced, never changed
}

// New returns a Calibrator on an empty store.
func New(store Store, now func() time.Time, maxUnderlyings int) *Calibrator {
	c := &Calibrator{store: store, now: now, maxUnderlyings: maxUnderlyings}
	c.latest.Store(&map[string]*Published{})
	return c
}

// Calibrate fits a chain and, unless it is a dry run, stores the result and puts it in service.
func (c *Calibrator) Calibrate(ctx context.Context, req Request) (*Published, error) {
	fitted, err := fit(ctx, req, c.now().UTC())
	if err != nil {
		return nil, err
	}
	if req.DryRun {
		return fitted, nil
	}
	c.writing.Lock()
	defer c.writing.Unlock()
	latest := *c.latest.Load()
	previous := latest[fitted.Underlying]
	switch {
	case previous == nil && len(latest) >= c.maxUnderlyings:
		return nil, fault.New(fault.TooLarge, "underlying", "the server already holds its limit of %d underlyings (--max-underlyings)", c.maxUnderlyings)
	case previous != nil && !req.Force && fitted.Clock().Years(previous.AsOf) > 0:
		return nil, fault.New(fault.StaleChain, "as_of", "as_of %v is before that of version %d, %v; set force to publish it anyway",
			fitted.AsOf, previous.Version, previous.AsOf)
	}
	if err := c.store.Append(ctx, fitted.Calibration); err != nil {
		return nil, err
	}
	c.swap(fitted.Underlying, fitted)
	return fitted, nil
}

// swap puts p in service, or nothing if p is nil. The caller holds c.writing.
func (c *Calibrator) swap(underlying string, p *Published) {
	next := maps.Clone(*c.latest.Load())
	if next[underlying] = p; p == nil {
		delete(next, underlying)
	}
	c.latest.Store(&next)
}

// Latest returns the calibration in service for each underlying, in order of name.
func (c *Calibrator) Latest() []*Published {
	return slices.SortedFunc(maps.Values(*c.latest.Load()), func(a, b *Published) int { return strings.Compare(a.Underlying, b.Underlying) })
}

// Get returns a version of an underlying; version 0 is the one in service.
func (c *Calibrator) Get(ctx context.Context, underlying string, version int) (*Published, error) {
	latest := *c.latest.Load()
	p := latest[underlying]
	if p == nil { // not canonical, or not known
		var err error
		if underlying, err = Name(underlying); err != nil {
			return nil, err
		}
		p = latest[underlying]
	}
	switch {
	case p != nil && (version == 0 || version == p.Version):
		return p, nil
	case version == 0:
		return nil, unknownUnderlying(underlying)
	}
	stored, err := c.store.Get(ctx, underlying, version)
	if err != nil {
		return nil, versionError(err, underlying, version)
	}
	return publish(stored), nil
}

// Versions lists up to limit versions of an underlying below before, newest first.
func (c *Calibrator) Versions(ctx context.Context, underlying string, before, limit int) ([]Summary, error) {
	underlying, err := Name(underlying)
	if err != nil {
		return nil, err
	}
	versions, err := c.store.Versions(ctx, underlying, before, limit)
	if errors.Is(err, ErrNotStored) {
		return nil, unknownUnderlying(underlying)
	}
	return versions, err
}

// Withdraw takes a version out of service; the latest one left takes its place.
func (c *Calibrator) Withdraw(ctx context.Context, underlying string, version int) error {
	underlying, err := Name(underlying)
	if err != nil {
		return err
	}
	c.writing.Lock()
	defer c.writing.Unlock()
	if err := c.store.Withdraw(ctx, underlying, version); err != nil {
		return versionError(err, underlying, version)
	}
	switch left, err := c.store.Get(ctx, underlying, 0); {
	case errors.Is(err, ErrNotStored):
		c.swap(underlying, nil)
	case err != nil:
		return err
	default:
		c.swap(underlying, publish(left))
	}
	return nil
}

func unknownUnderlying(underlying string) error {
	return fault.New(fault.UnknownUnderlying, "underlying", "underlying %s has no calibration in service; post a chain to /calibrate", underlying)
}

func versionError(err error, underlying string, version int) error {
	if errors.Is(err, ErrNotStored) {
		return fault.New(fault.UnknownVersion, "version", "underlying %s has no version %d", underlying, version)
	}
	return err
}
