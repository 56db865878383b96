//go:build !purego

package dense

import "golang.org/x/sys/cpu"

var hasVectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func vectorCombine(out *float64, columns int, factors *float64, count int, rows *float64, stride int)
