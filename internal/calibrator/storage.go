package calibrator

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/calibrator/fit"
)

var (
	// ErrNotStored is a Store's answer for a version that it does not have.
	ErrNotStored = errors.New("not stored")
	// ErrBadRecord marks a record that cannot be written or read, however often it is tried.
	ErrBadRecord = errors.New("bad record")
)

// Store keeps the versions of every calibration. Several Calibrators may share one.
type Store interface {
	// Append gives c the next version of its underlying, never one used before, and makes it durable.
	// No other write comes between admit and the commit.
	Append(ctx context.Context, c *fit.Calibration, admit Admit) (Head, error)
	// Amend stores the amendment that next makes, as the version after Head.Last.
	// No other write comes between what next reads and the commit.
	Amend(ctx context.Context, underlying string, next Amender) (Head, error)
	// Get returns a version, withdrawn or not. An amendment comes without its fit.
	Get(ctx context.Context, underlying string, version int) (*fit.Calibration, error)
	// Versions lists up to limit versions below before, newest first.
	Versions(ctx context.Context, underlying string, before, limit int) ([]fit.Summary, error)
	// Withdraw marks a version as withdrawn, and with a fit each amendment that stands on it. Repeating it changes
	// nothing.
	Withdraw(ctx context.Context, underlying string, version int) error
	// Heads returns the state of every underlying that has a version.
	Heads(ctx context.Context) (map[string]Head, error)
}

// Shared is a Store that other processes write to.
type Shared interface {
	// Watch calls wake whenever the store may have changed, until ctx ends.
	Watch(ctx context.Context, wake func())
	// Summaries returns those of refs that the store has and can read, in any order.
	Summaries(ctx context.Context, refs []Ref) ([]fit.Summary, error)
}

// Ref names a version.
type Ref struct {
	Underlying string
	Version    int
}

// Admit may refuse an Append. It is given the underlying's version in service or,
// if there is none, nil and the number of underlyings in service.
type Admit func(serving *fit.Summary, underlyings int) error

// Reader returns a stored version of one underlying.
type Reader func(version int) (*fit.Calibration, error)

// Amender makes an amendment of the version in service. It is called only if there is one.
type Amender func(Head, Reader) (*fit.Calibration, error)

// Head tells whether what memory holds of an underlying is still true.
type Head struct {
	// Serving is the newest version that is not withdrawn, or 0.
	Serving int
	// Checksum tells apart two records with the number Serving, as after a restore.
	Checksum uint32
	// Retention has left the version Oldest, and all from Next to Last. Only a fit is kept before a gap.
	Oldest, Next, Last int
	// Withdrawals goes up with each withdrawal.
	Withdrawals int
}

// writeTimeout is the longest that a client waits for a write, queueing included.
const writeTimeout = 10 * time.Second

// WatchWrites has report called after each write: with nil if the store took it, and with the cause if the store
// failed. Reads cannot show a full disk. Call it before the first write.
func (c *Calibrator) WatchWrites(report func(error)) { c.wrote = report }

// write is attempt, with its outcome reported. A refusal, or a request already over, tells nothing of the store.
func (c *Calibrator) write(ctx context.Context, change func(context.Context) error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	err := c.attempt(ctx, change)
	f, _ := errors.AsType[*fault.Error](err)
	refused := f != nil && f.Code != fault.StoreUnavailable || errors.Is(err, ErrNotStored)
	if !refused && !errors.Is(err, context.Canceled) {
		c.wrote(err)
	}
	return err
}

// attempt runs change in its turn. Once begun, change runs to its end even if time runs out, so that memory
// learns the outcome. A cancellation no longer stops the wait by then, because it would hide a write that landed.
func (c *Calibrator) attempt(ctx context.Context, change func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	if err := c.takeTurn(ctx); err != nil {
		return c.storeError(err)
	}
	done := make(chan error, 1)
	go func() {
		defer c.endTurn()
		defer func() {
			if p := recover(); p != nil {
				c.wake()
				done <- fmt.Errorf("the store panicked: %v\n%s", p, debug.Stack())
			}
		}()
		done <- c.storeError(change(context.WithoutCancel(ctx)))
	}()
	deadline, _ := ctx.Deadline()
	select {
	case err := <-done:
		return err
	case <-time.After(time.Until(deadline)):
		return c.storeError(context.DeadlineExceeded)
	}
}

// takeTurn locks c.turn, unless ctx ends first.
func (c *Calibrator) takeTurn(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	select {
	case c.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (c *Calibrator) endTurn() { <-c.turn }

// storeError turns a failure of the store into store_unavailable, with the cause for the log alone.
// It also asks for a Sync, because a commit that seems to fail may have landed.
func (c *Calibrator) storeError(err error) error {
	_, refusal := errors.AsType[*fault.Error](err)
	if err == nil || refusal || errors.Is(err, ErrNotStored) || errors.Is(err, ErrBadRecord) ||
		errors.Is(err, context.Canceled) {
		return err
	}
	c.wake()
	return fmt.Errorf("%w: %w", fault.New(fault.StoreUnavailable, "",
		"the store of calibrations failed or did not answer in time; pricing from the versions in service goes "+
			"on; try again"), err)
}
