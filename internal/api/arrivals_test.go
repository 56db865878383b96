package api

import (
	"net"
	"strings"
	"testing"
	"time"
)

func TestSlowUploadsGiveWay(t *testing.T) {
	s := laneServer()
	address, batch := s.listen(t), batchOf(1000, "european")
	// Each takes the memory for all its length once a quarter has come. Together they leave less than a batch.
	const sent, size = 2 << 20, 4 << 20
	uploads := []net.Conn{begin(t, address, "/price", size), begin(t, address, "/price", size)}
	for _, upload := range uploads {
		_, _ = upload.Write(make([]byte, sent))
	}
	shed := func() bool {
		page := s.try(t.Context(), "GET", "/metrics", nil).Body.String()
		return strings.Contains(page, `code="503"`)
	}
	// Until an upload counts as slow, the memory is full. Asking for it then ousts one.
	for deadline := time.Now().Add(Patience); !shed(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("no upload gave way")
		}
		asker := s.lanes.Ticket(t.Context(), deadline)
		_ = asker.HoldBody(s.lanes.Batch, len(batch))
		asker.Release(0)
	}
	if w := s.try(t.Context(), "POST", "/price", batch); w.Code != 200 {
		t.Errorf("beside a slow upload a batch got %d %s", w.Code, w.Body)
	}
	answers := ""
	for _, upload := range uploads {
		if _, err := upload.Write(make([]byte, size-sent)); err != nil {
			t.Error(err)
		}
		_, body := answer(t, upload)
		answers += body
	}
	if !strings.Contains(answers, "a faster one needed the memory") || !strings.Contains(answers, "malformed") {
		t.Errorf("want one ousted, and one read to its end; got %s", answers)
	}
	s.checkIdle(t)
}
