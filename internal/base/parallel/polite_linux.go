package parallel

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// While every core is busy, a thread that wakes with a single quote may wait 4 ms for the kernel's next tick.
// So long work offers its core every so often.

// shortenSlices asks for the shortest time slices, until undo.
// Newer kernels charge a thread for the rest of its slice when it offers its core. Older ones ignore the request.
func shortenSlices() (undo func()) {
	const short = 100_000 // nanoseconds
	runtime.LockOSThread()
	before, err := unix.SchedGetAttr(0, 0)
	if err != nil || before.Policy != unix.SCHED_NORMAL || before.Runtime == short {
		return runtime.UnlockOSThread
	}
	polite := *before
	polite.Runtime = short
	_ = unix.SchedSetAttr(0, &polite, 0) // if it is refused, the offers cost more on a busy host
	return func() {
		_ = unix.SchedSetAttr(0, before, 0)
		runtime.UnlockOSThread()
	}
}

func offerCore() { _, _, _ = unix.RawSyscall(unix.SYS_SCHED_YIELD, 0, 0, 0) } // it cannot fail
