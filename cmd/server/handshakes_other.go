//go:build !linux

package main

import "net"

// finishHandshakes needs Linux's socket filters.
func finishHandshakes(net.Listener) {}
