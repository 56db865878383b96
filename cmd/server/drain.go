package main

import (
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"
)

// connections knows the state of each open connection. It stands in for Server.Shutdown, which drops
// a request that is read after it is called, and closes idle connections under clients about to use them.
type connections struct {
	most   int // the limit of the listener
	mutex  sync.Mutex
	states map[net.Conn]http.ConnState
}

func (c *connections) track(conn net.Conn, state http.ConnState) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if state == http.StateClosed || state == http.StateHijacked {
		delete(c.states, conn)
	} else {
		c.states[conn] = state
	}
	if state == http.StateNew && len(c.states) >= c.most {
		c.evict()
	}
}

// evict closes one idle connection, or idle clients could keep all others out.
func (c *connections) evict() {
	for conn, state := range c.states {
		if state == http.StateIdle {
			delete(c.states, conn)
			go conn.Close() // TLS may block to say goodbye
			return
		}
	}
}

// count returns how many connections are open, and how many of them are new or in a request.
func (c *connections) count() (open, busy int) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, state := range c.states {
		if state != http.StateIdle {
			busy++
		}
	}
	return len(c.states), busy
}

// drain waits until every connection has ended, or those left have been idle for a second.
// Answers say "Connection: close" by now, so a connection in use ends after its next one.
func (c *connections) drain(limit time.Duration) error {
	start := time.Now()
	for lastBusy := start; ; time.Sleep(5 * time.Millisecond) {
		switch open, busy := c.count(); {
		case busy > 0 && time.Since(start) > limit:
			return fmt.Errorf("%d requests were still unfinished %v after the listener closed", busy, limit)
		case busy > 0:
			lastBusy = time.Now()
		case open == 0, time.Since(lastBusy) > time.Second:
			return nil
		}
	}
}
