//go:build !linux

package app

import "net"

// finishHandshakes needs Linux's socket filters.
func finishHandshakes(net.Listener) {}
