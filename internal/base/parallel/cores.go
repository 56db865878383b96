package parallel

import (
	"runtime"
	"sync/atomic"
)

// The cores are shared by the whole process: cores is 0 until SetCores, occupied
// counts callers with long work, and extras the goroutines that Workers has added.
var cores, occupied, extras atomic.Int64

// SetCores sets how many cores work may spread over, in place of GOMAXPROCS.
func SetCores(n int) { cores.Store(int64(n)) }

// Cores returns how many cores work may spread over.
func Cores() int {
	if n := cores.Load(); n > 0 {
		return int(n)
	}
	return runtime.GOMAXPROCS(0)
}

// Occupy declares that the caller will keep a core busy until Vacate, so that other work does not spread to it.
func Occupy() { occupied.Add(1) }

// Vacate undoes Occupy.
func Vacate() { occupied.Add(-1) }

// room is how many extra goroutines fit on so many cores. A caller that has not declared itself still uses one.
func room(cores int) int64 { return int64(cores) - max(1, occupied.Load()) }

// claim reserves a core for an extra goroutine, if one is free.
func claim(cores int) bool {
	n := extras.Load()
	return n < room(cores) && extras.CompareAndSwap(n, n+1)
}
