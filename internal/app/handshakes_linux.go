package app

import (
	"net"
	"time"

	"golang.org/x/sys/unix"
)

// finishHandshakes makes it safe to close a listener. Closing resets the connections that the kernel
// has completed and the server not yet accepted, so this ignores new ones while that queue empties.
// Their clients try again within a second, and are refused before they have sent anything.
func finishHandshakes(listener net.Listener) {
	const flagsOffset, syn = 13, 0x02 // in the TCP header
	dropSYN := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_B | unix.BPF_ABS, K: flagsOffset},
		{Code: unix.BPF_JMP | unix.BPF_JSET | unix.BPF_K, K: syn, Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: 0},
		{Code: unix.BPF_RET | unix.BPF_K, K: ^uint32(0)},
	}
	socket, err := listener.(*net.TCPListener).SyscallConn()
	if err != nil {
		return
	}
	_ = socket.Control(func(fd uintptr) { // it fails only on a listener that is closed already
		filter := unix.SockFprog{Len: uint16(len(dropSYN)), Filter: &dropSYN[0]}
		err = unix.SetsockoptSockFprog(int(fd), unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &filter)
	})
	if err == nil {
		time.Sleep(250 * time.Millisecond) // a slow round trip, yet well before a client's retry
	}
}
