package lanes

import (
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/futvol/futvol/internal/metrics"
)

// upload is a connection that notes when its read is cut short.
type upload struct {
	http.ResponseWriter
	Ticket
	cut chan struct{}
}

func (u *upload) SetReadDeadline(when time.Time) error {
	if !when.After(time.Now()) {
		close(u.cut)
	}
	return nil
}

func TestTheLargestSlowBodyGivesWay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, later := New(1, 500, 0, time.Minute, metrics.New(nil)), time.Now().Add(time.Hour) // 100 bytes for bodies
		begin := func(bytes int) *upload {
			u := &upload{Ticket: l.Ticket(t.Context(), later), cut: make(chan struct{})}
			if err := u.HoldBody(l.Batch, bytes); err != nil {
				t.Fatal(err)
			}
			u.Pace(u, 1, later)
			return u
		}
		small, large, asker := begin(40), begin(55), l.Ticket(t.Context(), later)
		if asker.HoldBody(l.Batch, 10) == nil {
			t.Error("a brisk body gave way")
		}
		time.Sleep(2 * briskTime)
		refusal := make(chan error, 1)
		go func() { <-large.cut; refusal <- large.Arrived(l.Batch) }()
		if err := asker.HoldBody(l.Batch, 10); err != nil || <-refusal == nil || small.Arrived(l.Batch) != nil {
			t.Errorf("want only the large body refused; the asker got %v", err)
		}
	})
}
