//go:build !unix

package main

import "os"

// notifyBackup does nothing where there is no SIGUSR1.
func notifyBackup(chan<- os.Signal) {}
