//go:build !purego

#include "textflag.h"

// The AVX2 form of portableCombine. It keeps 16 columns in registers while it goes down the rows.
// Odd and even rows have sums of their own, so that neither waits for the other.

#define ADDROW(a, b, c, d) \
	VBROADCASTSD (R8)(AX*8), Y8; \
	VFMADD231PD  (DX), Y8, a; \
	VFMADD231PD  32(DX), Y8, b; \
	VFMADD231PD  64(DX), Y8, c; \
	VFMADD231PD  96(DX), Y8, d; \
	ADDQ R10, DX; \
	INCQ AX; \
	CMPQ AX, R9

#define START(at, even, odd) \
	VMOVUPD at(DI), even; \
	VXORPD  odd, odd, odd

#define FINISH(at, even, odd) \
	VADDPD  even, odd, even; \
	VMOVUPD even, at(DI)

// func vectorCombine(out *float64, columns int, factors *float64, count int, rows *float64, stride int)
TEXT ·vectorCombine(SB), NOSPLIT, $0-48
	MOVQ out+0(FP), DI
	MOVQ columns+8(FP), CX
	MOVQ factors+16(FP), R8
	MOVQ count+24(FP), R9
	MOVQ rows+32(FP), SI
	MOVQ stride+40(FP), R10
	SHLQ $3, R10

columns:
	MOVQ SI, DX
	XORQ AX, AX
	START(0, Y0, Y4)
	START(32, Y1, Y5)
	START(64, Y2, Y6)
	START(96, Y3, Y7)

rows:
	ADDROW(Y0, Y1, Y2, Y3)
	JGE  finish
	ADDROW(Y4, Y5, Y6, Y7)
	JLT  rows

finish:
	FINISH(0, Y0, Y4)
	FINISH(32, Y1, Y5)
	FINISH(64, Y2, Y6)
	FINISH(96, Y3, Y7)
	ADDQ $128, DI
	ADDQ $128, SI
	SUBQ $16, CX
	JGT  columns
	VZEROUPPER
	RET
