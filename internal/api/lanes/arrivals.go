package lanes

import (
	"context"
	"net/http"
	"sync"
	"time"
)

// A body is slow once it has taken over briskTime to bring its next briskBytes. Any local network is a
// hundred times faster, and at this pace the largest body would outlast the default time-out.
const (
	briskBytes = 1 << 20
	briskTime  = time.Second
)

// arrivals are the large bodies that are still coming in. Slow ones may use memory that
// no one else wants, but must give it up, or a few of them could shed every other request.
type arrivals struct {
	mutex sync.Mutex
	open  map[*arrival]bool
}

// arrival is one such body. The mutex guards all that can change.
type arrival struct {
	control *http.ResponseController
	held    int       // bytes of Lanes.bodies
	mark    int       // bytes received when it last proved brisk
	marked  time.Time // and when that was
	ousted  bool
	freed   chan struct{} // closed when an ousted body has given back its memory
}

func (a *arrival) slow() bool { return time.Since(a.marked) > briskTime }

// Pace notes that so many bytes of a large body have come, and gives the client until then for the next piece.
func (t *Ticket) Pace(w http.ResponseWriter, received int, until time.Time) {
	all := &t.lanes.arrivals
	all.mutex.Lock()
	defer all.mutex.Unlock()
	if t.arrival == nil {
		t.arrival = &arrival{control: http.NewResponseController(w), marked: time.Now(), freed: make(chan struct{})}
		all.open[t.arrival] = true
	}
	a := t.arrival
	a.held = t.body
	if received-a.mark >= briskBytes {
		a.mark, a.marked = received, time.Now()
	}
	if !a.ousted {
		_ = a.control.SetReadDeadline(until)
	}
}

// Arrived ends what Pace began. If the body was ousted, it frees the memory and returns the refusal.
func (t *Ticket) Arrived(l *Lane) error {
	a, all := t.arrival, &t.lanes.arrivals
	if a == nil {
		return nil
	}
	all.mutex.Lock()
	defer all.mutex.Unlock()
	delete(all.open, a)
	t.arrival = nil
	if !a.ousted {
		return nil
	}
	t.Release(0)
	close(a.freed)
	return l.shed("its body came at under 1 MiB a second, and a faster one needed the memory")
}

// oust interrupts the slow body that holds the most, and returns it; or nil. The asker's own body, if it is
// still coming, must be brisk. One that is ousted may not ask, so no two wait for each other.
func (all *arrivals) oust(asker *arrival) (largest *arrival) {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	if asker != nil && (asker.ousted || asker.slow()) {
		return nil
	}
	for a := range all.open {
		if a != asker && a.slow() && (largest == nil || a.held > largest.held) {
			largest = a
		}
	}
	if largest == nil {
		return nil
	}
	err := largest.control.SetReadDeadline(time.Now())
	if err != nil {
		return nil
	}
	largest.ousted = true
	return largest
}

// HoldBody accounts for more bytes of a body that is bound for l, at the cost of slow bodies if need be.
func (t *Ticket) HoldBody(l *Lane, bytes int) error {
	const cause = "other large bodies fill its memory"
	for !t.lanes.bodies.TryAcquire(int64(bytes)) {
		slow := t.lanes.arrivals.oust(t.arrival)
		if slow == nil {
			return l.shed(cause)
		}
		err := t.queue(l, cause, func(ctx context.Context) error {
			select {
			case <-slow.freed:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		})
		if err != nil {
			return err
		}
	}
	t.body += bytes
	return nil
}
