package api

import (
	"testing"
	"time"
)

func TestSlowUploadsGiveWay(t *testing.T) {
	s := laneServer()
	address, batch := s.listen(t), batchOf(1000, "european")
	// Each takes the memory for all its length once a quarter has come. Together they leave less than a batch.
	const sent, largest, smaller = 2 << 20, 4 << 20, 4<<20 - 1000
	ousted, spared := begin(t, address, "/price", largest), begin(t, address, "/price", smaller)
	_, _ = ousted.Write(make([]byte, sent))
	_, _ = spared.Write(make([]byte, sent))
	for deadline := time.Now().Add(Patience); s.lanes.arrivals.slowHoldings() < largest+smaller; {
		if time.Now().After(deadline) {
			t.Fatal("the uploads never count as slow")
		}
		time.Sleep(10 * time.Millisecond)
	}

	if w := s.try(t.Context(), "POST", "/price", batch); w.Code != 200 {
		t.Errorf("beside slow uploads a batch got %d %s", w.Code, w.Body)
	}
	if _, err := ousted.Write(make([]byte, largest-sent)); err != nil {
		t.Error(err)
	}
	expectAnswer(t, ousted, 503, "a faster one needed the memory")
	_, _ = spared.Write(make([]byte, smaller-sent))
	expectAnswer(t, spared, 400, "malformed") // it was read to its end
	s.checkIdle(t)
}

func (all *arrivals) slowHoldings() (bytes int) {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	for a := range all.open {
		if a.slow() {
			bytes += a.held
		}
	}
	return bytes
}
