package parallel

import (
	"context"
	"runtime"
	"sync/atomic"
)

// Cores are shared by all the work whose context carries them.
type Cores struct {
	Count int
	// occupied counts callers with long work, and extras the goroutines that Workers has added.
	occupied, extras atomic.Int64
}

type coresKey struct{}

// Share returns a context whose work spreads over these cores.
func (c *Cores) Share(ctx context.Context) context.Context {
	return context.WithValue(ctx, coresKey{}, c)
}

// coresOf returns the cores of ctx. Work that was given none may use them all.
func coresOf(ctx context.Context) *Cores {
	if c, ok := ctx.Value(coresKey{}).(*Cores); ok {
		return c
	}
	return &Cores{Count: runtime.GOMAXPROCS(0)}
}

// Occupy declares that the caller will keep a core busy until Vacate, so that other work does not spread to it.
func (c *Cores) Occupy() { c.occupied.Add(1) }

// Vacate undoes Occupy.
func (c *Cores) Vacate() { c.occupied.Add(-1) }

// room is how many extra goroutines fit. A caller that has not declared itself still uses one core.
func (c *Cores) room() int64 { return int64(c.Count) - max(1, c.occupied.Load()) }

// claim reserves a core for an extra goroutine, if one is free.
func (c *Cores) claim() bool {
	n := c.extras.Load()
	return n < c.room() && c.extras.CompareAndSwap(n, n+1)
}
