package lanes

import (
	"context"
	"time"
)

// Ticket is the capacity that one request holds.
type Ticket struct {
	// Lane is the one whose slot it has, or nil.
	Lane *Lane

	lanes          *Lanes
	ctx            context.Context // ends when the client leaves
	deadline       time.Time
	waited         time.Duration // in queues
	body, reserved int           // bytes of Lanes.bodies and Lanes.work
	arrival        *arrival      // while a large body comes in
}

// Ticket returns an empty ticket for a request.
func (l *Lanes) Ticket(ctx context.Context, deadline time.Time) Ticket {
	return Ticket{lanes: l, ctx: ctx, deadline: deadline}
}

// Enter takes a slot in l, in place of any other.
func (t *Ticket) Enter(l *Lane) error {
	if t.Lane == l {
		return nil
	}
	t.leave()
	select {
	case l.slots <- struct{}{}:
	default:
		err := t.queue(l, "no slot came free in time", func(ctx context.Context) error {
			select {
			case l.slots <- struct{}{}:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		})
		if err != nil {
			return err
		}
	}
	t.Lane = l
	l.metrics.InFlight.Inc()
	if l.Bulk {
		t.lanes.Cores.Occupy()
	}
	return nil
}

// EnterWith is Enter for work that takes so many bytes. A request calls it once at most.
// Work larger than all the memory runs alone.
func (t *Ticket) EnterWith(l *Lane, bytes int) error {
	if err := t.Enter(l); err != nil {
		return err
	}
	bytes = min(bytes, t.lanes.workBytes)
	if !t.lanes.work.TryAcquire(int64(bytes)) {
		acquire := func(ctx context.Context) error { return t.lanes.work.Acquire(ctx, int64(bytes)) }
		if err := t.queue(l, "no memory came free in time", acquire); err != nil {
			return err
		}
	}
	t.reserved += bytes
	return nil
}

// queue waits for acquire, for what is left of the time that one request may wait.
func (t *Ticket) queue(l *Lane, cause string, acquire func(context.Context) error) error {
	defer l.waiting.Add(-1)
	if l.waiting.Add(1) > l.queue {
		return l.shed("its queue is full")
	}
	start := time.Now()
	ctx, cancel := context.WithTimeout(t.ctx, min(t.lanes.wait-t.waited, t.deadline.Sub(start)))
	defer cancel()
	err := acquire(ctx)
	t.waited += time.Since(start)
	if err != nil && t.ctx.Err() == nil {
		return l.shed(cause)
	}
	return err
}

func (t *Ticket) leave() {
	if t.Lane == nil {
		return
	}
	if t.Lane.Bulk {
		t.lanes.Cores.Vacate()
	}
	t.Lane.metrics.InFlight.Dec()
	<-t.Lane.slots
	t.Lane = nil
}

// Release gives back everything but keep bytes of the work's memory.
func (t *Ticket) Release(keep int) {
	t.leave()
	if t.body > 0 {
		t.lanes.bodies.Release(int64(t.body))
		t.body = 0
	}
	if t.reserved > keep {
		t.lanes.work.Release(int64(t.reserved - keep))
		t.reserved = keep
	}
}
