package store

import (
	"context"
	"slices"
	"sync"

	"github.com/futvol/futvol/internal/calibrator"
	"github.com/futvol/futvol/internal/calibrator/fit"
)

// Memory is a Store that lasts as long as the process. The zero value is ready, and keeps everything.
type Memory struct {
	keep      int
	mu        sync.RWMutex
	histories map[string]history
}

// history is the versions of one underlying, oldest first.
type history struct {
	versions    []*fit.Calibration
	withdrawals int
}

// live returns the index of the nth newest version that is not withdrawn, from 1, or else -1.
func (h history) live(n int) int {
	for i := len(h.versions) - 1; i >= 0 && n > 0; i-- {
		if h.versions[i].Withdrawn {
			continue
		}
		n--
		if n == 0 {
			return i
		}
	}
	return -1
}

func (h history) find(version int) (int, bool) {
	return slices.BinarySearchFunc(h.versions, version, func(c *fit.Calibration, v int) int { return c.Version - v })
}

func (h history) head() calibrator.Head {
	last := len(h.versions) - 1
	head := calibrator.Head{Oldest: h.versions[0].Version, Next: h.versions[min(1, last)].Version,
		Last: h.versions[last].Version, Withdrawals: h.withdrawals}
	if i := h.live(1); i >= 0 {
		head.Serving = h.versions[i].Version
	}
	return head
}

// Append implements calibrator.Store.
func (m *Memory) Append(_ context.Context, c *fit.Calibration, admit calibrator.Admit) (calibrator.Head, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	h := m.histories[c.Underlying]
	if err := admit(m.standing(h)); err != nil {
		return calibrator.Head{}, err
	}
	c.Version = 1
	if n := len(h.versions); n > 0 {
		c.Version += h.versions[n-1].Version
	}
	return m.add(h, c), nil
}

// Amend implements calibrator.Store.
func (m *Memory) Amend(_ context.Context, underlying string, next calibrator.Amender) (calibrator.Head, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	h := m.histories[underlying]
	if h.live(1) < 0 {
		return calibrator.Head{}, calibrator.ErrNotStored
	}
	c, err := next(h.head(), h.get)
	if err != nil {
		return calibrator.Head{}, err
	}
	return m.add(h, c), nil
}

// add stores the next version, and applies retention.
func (m *Memory) add(h history, c *fit.Calibration) calibrator.Head {
	h.versions = append(h.versions, c)
	if floor := h.live(m.keep); floor > 0 {
		oldest := h.versions[floor]
		h.versions = slices.DeleteFunc(h.versions, func(old *fit.Calibration) bool {
			return old.Version < oldest.Version && old.Version != oldest.Origin().FitVersion
		})
	}
	if m.histories == nil {
		m.histories = map[string]history{}
	}
	m.histories[c.Underlying] = h
	return h.head()
}

// standing returns the arguments of calibrator.Admit.
func (m *Memory) standing(h history) (serving *fit.Summary, underlyings int) {
	if i := h.live(1); i >= 0 {
		return &h.versions[i].Summary, 0
	}
	for _, other := range m.histories {
		if other.live(1) >= 0 {
			underlyings++
		}
	}
	return nil, underlyings
}

// Get implements calibrator.Store.
func (m *Memory) Get(_ context.Context, underlying string, version int) (*fit.Calibration, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return m.histories[underlying].get(version)
}

func (h history) get(version int) (*fit.Calibration, error) {
	if i, found := h.find(version); found {
		return h.versions[i], nil
	}
	return nil, calibrator.ErrNotStored
}

// Versions implements calibrator.Store.
func (m *Memory) Versions(_ context.Context, underlying string, before, limit int) ([]fit.Summary, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	h, known := m.histories[underlying]
	if !known {
		return nil, calibrator.ErrNotStored
	}
	end, _ := h.find(before)
	var page []fit.Summary
	for _, c := range slices.Backward(h.versions[max(0, end-limit):end]) {
		page = append(page, c.Summary)
	}
	return page, nil
}

// Withdraw implements calibrator.Store.
func (m *Memory) Withdraw(_ context.Context, underlying string, version int) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	h := m.histories[underlying]
	i, found := h.find(version)
	if !found {
		return calibrator.ErrNotStored
	}
	if h.versions[i].Withdrawn {
		return nil
	}
	for ; i < len(h.versions); i++ {
		if c := h.versions[i]; c.Version == version || c.Origin().FitVersion == version {
			h.versions[i] = new(*c) // a copy: requests may be reading the original
			h.versions[i].Withdrawn = true
		}
	}
	h.withdrawals++
	m.histories[underlying] = h
	return nil
}

// Heads implements calibrator.Store.
func (m *Memory) Heads(context.Context) (map[string]calibrator.Head, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	heads := map[string]calibrator.Head{}
	for underlying, h := range m.histories {
		heads[underlying] = h.head()
	}
	return heads, nil
}

// Close does nothing.
func (m *Memory) Close() error { return nil }
