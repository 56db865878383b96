// Package parallel spreads independent pieces of work over the cores.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// For calls do(i) for each i in [0, n), and stops early when ctx ends.
func For(ctx context.Context, n int, do func(i int)) error {
	return Workers(ctx, n, 1, func() func(int) { return do })
}

// Workers is For with state: each goroutine calls start once and then uses the
// function that it returns, on runs of grain indices. Up to grain indices are
// done on the calling goroutine alone. A panic in any worker reaches the caller.
func Workers(ctx context.Context, n, grain int, start func() func(i int)) error {
	var (
		next     atomic.Int64
		group    sync.WaitGroup
		panicked atomic.Pointer[any]
	)
	work := func() {
		do := start()
		for ctx.Err() == nil {
			end := int(next.Add(int64(grain)))
			if end-grain >= n {
				return
			}
			for i := end - grain; i < min(end, n); i++ {
				do(i)
			}
		}
	}
	if runs := (n + grain - 1) / grain; runs > 1 {
		for range min(runs, runtime.GOMAXPROCS(0)) - 1 {
			group.Go(func() {
				defer func() {
					if cause := recover(); cause != nil {
						panicked.Store(&cause)
					}
				}()
				work()
			})
		}
	}
	func() {
		defer group.Wait() // no worker outlives the call, even after a panic
		work()
	}()
	if cause := panicked.Load(); cause != nil {
		panic(*cause)
	}
	return ctx.Err()
}
