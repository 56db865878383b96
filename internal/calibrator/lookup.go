package calibrator

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/futvol/futvol/internal/calibrator/fit"
)

// Reserve waits for the memory to read a version of so many quotes, or refuses.
type Reserve func(quotes int) (release func(), err error)

// InMemory returns a version of an underlying, or nil if only the store can tell; version 0 is the one in service.
func (c *Calibrator) InMemory(underlying string, version int) (*fit.Published, error) {
	p, _, err := c.find(underlying, version)
	return p, err
}

// find is InMemory, and also returns the key to cache the version under.
func (c *Calibrator) find(underlying string, version int) (p *fit.Published, key cacheKey, err error) {
	latest := *c.latest.Load()
	h, known := latest[underlying]
	if !known { // or not canonical
		underlying, err = fit.Name(underlying)
		if err != nil {
			return nil, key, err
		}
		h = latest[underlying]
	}
	key = cacheKey{underlying, version, h.Withdrawals}
	switch {
	case h.serving != nil && (version == 0 || version == h.Serving):
		p = h.serving
	case version == 0:
		err = unknownUnderlying(underlying)
	case version >= h.Oldest:
		p, _ = c.older.get(key)
	}
	return p, key, err
}

// Get is InMemory, and then the store. Callers that want one version at once share one read,
// which goes on for the others if some of them give up.
func (c *Calibrator) Get(ctx context.Context, underlying string, version int, reserve Reserve) (*fit.Published, error) {
	p, key, err := c.find(underlying, version)
	if p != nil || err != nil {
		return p, err
	}
	read := func() (any, error) { return c.read(context.WithoutCancel(ctx), key, reserve) }
	select {
	case result := <-c.loads.DoChan(fmt.Sprint(key), read):
		return result.Val.(*fit.Published), result.Err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// read brings a version into the cache. Its summary comes first, to tell how much memory the rest will take.
func (c *Calibrator) read(ctx context.Context, key cacheKey, reserve Reserve) (p *fit.Published, err error) {
	defer func() {
		cause := recover() // singleflight would end the process
		if cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	p, err = c.InMemory(key.underlying, key.version) // another read may have just ended
	if p != nil || err != nil {
		return p, err
	}
	page, err := c.store.Versions(ctx, key.underlying, key.version+1, 1)
	if err == nil && (len(page) == 0 || page[0].Version != key.version) {
		err = ErrNotStored
	}
	if err != nil {
		return nil, versionError(c.storeError(err), key.underlying, key.version)
	}
	release, err := reserve(page[0].Quotes.Received)
	if err != nil {
		return nil, err
	}
	defer release()
	stored, err := c.store.Get(ctx, key.underlying, key.version)
	if err != nil {
		return nil, versionError(c.storeError(err), key.underlying, key.version)
	}
	p = stored.Publish()
	c.older.add(key, p)
	return p, nil
}
