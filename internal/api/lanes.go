package api

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/parallel"
	"github.com/futvol/futvol/internal/metrics"
)

// DefaultMemory is the default of Limits.Memory.
const DefaultMemory = 400 << 20

// Work within these bounds takes well under a millisecond, and goes in the quote lane.
const (
	lightBytes = 16 << 10
	lightItems = 512 // by the count of mostItems
	lightCost  = 256 // in the units of pricer's Cost
)

// bytesPerItem is the memory of one option or quote: decoded, worked on and written out.
const bytesPerItem = 1 << 10

// lane bounds one kind of work, so that no kind can starve another.
type lane struct {
	name    string
	slots   chan struct{}
	waiting atomic.Int64
	queue   int64 // the most that may wait
	bulk    bool  // its work keeps a core busy
	metrics metrics.Lane
}

// lanes are the capacity of a server. A request holds a slot only between
// the end of its body and the start of its answer, so a slow client holds none.
type lanes struct {
	quote, batch, calibration, history *lane
	wait                               time.Duration
	// bodies is the memory of large bodies. They never wait for it: two half-read bodies could wait for each other.
	bodies   *semaphore.Weighted
	arrivals arrivals
	// work is the memory of decoding, computing and answering, workBytes in all.
	work      *semaphore.Weighted
	workBytes int
	// loads is the memory of reading old versions, loadBytes in all. It is no part of work,
	// because the batches that wait for a version may hold all of that.
	loads     *semaphore.Weighted
	loadBytes int
}

func calibrationSlots(cores int) int { return max(1, cores/4) }

// BulkThreads is the most goroutines that batches and calibrations keep busy on so many cores.
func BulkThreads(cores int) int { return cores + calibrationSlots(cores) }

func newLanes(limits Limits, m *metrics.Metrics) *lanes {
	open := func(name string, slots int, queue int64, bulk bool) *lane {
		return &lane{name: name, slots: make(chan struct{}, slots), queue: queue, bulk: bulk, metrics: m.Lane(name)}
	}
	cores, memory := parallel.Cores(), cmp.Or(limits.Memory, DefaultMemory)
	return &lanes{
		quote:       open("quote", 64*cores, 4096, false),
		batch:       open("batch", cores, 256, true),
		calibration: open("calibration", calibrationSlots(cores), 64, true),
		history:     open("history", 16, 1024, false),
		wait:        cmp.Or(limits.QueueWait, limits.Timeout),
		// The largest body must fit twice: as sent, and decompressed.
		bodies: semaphore.NewWeighted(int64(max(memory/5, 2*(limits.BodyBytes+1)))),
		work:   semaphore.NewWeighted(int64(memory / 2)), workBytes: memory / 2,
		// With the other two shares this makes the three quarters that the collector aims at.
		loads: semaphore.NewWeighted(int64(memory / 20)), loadBytes: memory / 20,
		arrivals: arrivals{open: map[*arrival]bool{}},
	}
}

func (l *lane) shed(cause string) error {
	l.metrics.Shed.Inc()
	return fault.New(fault.Overloaded, "", "the server is too busy for this %s request: %s; try again shortly", l.name, cause)
}

// reserveLoad is a calibrator.Reserve. A version larger than all the share is read alone.
func (l *lanes) reserveLoad(quotes int) (release func(), err error) {
	bytes := int64(min(quotes*bytesPerItem, l.loadBytes))
	ctx, cancel := context.WithTimeout(context.Background(), l.wait)
	defer cancel()
	err = l.loads.Acquire(ctx, bytes)
	if err != nil {
		return nil, l.history.shed("no memory came free in time to read that version")
	}
	return func() { l.loads.Release(bytes) }, nil
}

// ticket is the capacity that one request holds.
type ticket struct {
	*lanes
	lane           *lane // whose slot it has, or nil
	body, reserved int   // bytes of lanes.bodies and lanes.work
}

// enter takes a slot in l, in place of any other.
func (x *exchange) enter(l *lane) error {
	if x.held.lane == l {
		return nil
	}
	x.held.leave()
	select {
	case l.slots <- struct{}{}:
	default:
		if err := x.queue(l, "no slot came free in time", func(ctx context.Context) error {
			select {
			case l.slots <- struct{}{}:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		}); err != nil {
			return err
		}
	}
	x.held.lane = l
	l.metrics.InFlight.Inc()
	if l.bulk {
		parallel.Occupy()
	}
	return nil
}

// enterWith is enter for work that takes so many bytes. A request calls it once at most.
// Work larger than all the memory runs alone.
func (x *exchange) enterWith(l *lane, bytes int) error {
	if err := x.enter(l); err != nil {
		return err
	}
	bytes = min(bytes, x.held.workBytes)
	if !x.held.work.TryAcquire(int64(bytes)) {
		acquire := func(ctx context.Context) error { return x.held.work.Acquire(ctx, int64(bytes)) }
		if err := x.queue(l, "no memory came free in time", acquire); err != nil {
			return err
		}
	}
	x.held.reserved += bytes
	return nil
}

// queue waits for acquire, for what is left of the time that one request may wait.
func (x *exchange) queue(l *lane, cause string, acquire func(context.Context) error) error {
	defer l.waiting.Add(-1)
	if l.waiting.Add(1) > l.queue {
		return l.shed("its queue is full")
	}
	start := time.Now()
	ctx, cancel := context.WithTimeout(x.request.Context(), min(x.held.wait-x.waited, x.deadline.Sub(start)))
	defer cancel()
	err := acquire(ctx)
	x.waited += time.Since(start)
	if err != nil && x.request.Context().Err() == nil {
		return l.shed(cause)
	}
	return err
}

func (t *ticket) leave() {
	if t.lane == nil {
		return
	}
	if t.lane.bulk {
		parallel.Vacate()
	}
	t.lane.metrics.InFlight.Dec()
	<-t.lane.slots
	t.lane = nil
}

// release gives back everything but keep bytes of the work's memory.
func (t *ticket) release(keep int) {
	t.leave()
	if t.body > 0 {
		t.bodies.Release(int64(t.body))
		t.body = 0
	}
	if t.reserved > keep {
		t.work.Release(int64(t.reserved - keep))
		t.reserved = keep
	}
}

// in runs a handler that reads no body in a lane.
func (l *lane) in(h handler) handler {
	return func(x *exchange) error {
		if err := x.enter(l); err != nil {
			return err
		}
		return h(x)
	}
}
