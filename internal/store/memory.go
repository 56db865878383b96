// Package store keeps the history of calibrations.
package store

import (
	"context"
	"slices"
	"sync"

	"futvol/internal/calibrator"
)

// Memory is a calibrator.Store that lasts as long as the process. The zero value is ready to use.
type Memory struct {
	mu       sync.RWMutex
	versions map[string][]*calibrator.Calibration // version n is at n-1
}

// Append implements calibrator.Store.
func (m *Memory) Append(_ context.Context, c *calibrator.Calibration) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.versions == nil {
		m.versions = map[string][]*calibrator.Calibration{}
	}
	c.Version = len(m.versions[c.Underlying]) + 1
	m.versions[c.Underlying] = append(m.versions[c.Underlying], c)
	return nil
}

// Get implements calibrator.Store.
func (m *Memory) Get(_ context.Context, underlying string, version int) (*calibrator.Calibration, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	for _, c := range slices.Backward(m.versions[underlying]) {
		if c.Version == version || version == 0 && !c.Withdrawn {
			return c, nil
		}
	}
	return nil, calibrator.ErrNotStored
}

// Versions implements calibrator.Store.
func (m *Memory) Versions(_ context.Context, underlying string, before, limit int) ([]calibrator.Summary, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	if len(m.versions[underlying]) == 0 {
		return nil, calibrator.ErrNotStored
	}
	var page []calibrator.Summary
	for _, c := range slices.Backward(m.versions[underlying]) {
		if c.Version < before && len(page) < limit {
			page = append(page, c.Summary)
		}
	}
	return page, nil
}

// Withdraw implements calibrator.Store.
func (m *Memory) Withdraw(_ context.Context, underlying string, version int) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	versions := m.versions[underlying]
	if version < 1 || version > len(versions) {
		return calibrator.ErrNotStored
	}
	withdrawn := *versions[version-1] // a copy: requests may be reading the original
	withdrawn.Withdrawn = true
	versions[version-1] = &withdrawn
	return nil
}
