//go:build !linux

package parallel

// These two do something only on Linux.

func shortenSlices() (undo func()) { return func() {} }

func offerCore() {}
