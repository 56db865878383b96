package pricer

import (
	"math"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/numeric/black"
	multiscale "github.com/futvol/futvol/internal/numeric/expansion"
	"github.com/futvol/futvol/internal/numeric/pde"
)

// unitAmerican is the multiscale American struck at 1, with its European twin, for any bump but the future's.
// Prices scale with the strike, so it serves every strike and future of its expiry.
type unitAmerican struct {
	*expanded
	solve func(bump) *[2]pde.Solution
}

type americanKey struct {
	right       black.Right
	t0, t, rate float64
}

// maxAmericans bounds a worker's memory at about 10 MB of solutions.
const maxAmericans = 128

func (w *worker) unitAmerican(c Flat, t *term) unitAmerican {
	key := americanKey{c.Right, t.t0, t.t, c.Rate}
	if known, ok := w.americans[key]; ok {
		return known
	}
	c.F, c.K = 1, 1
	e := w.newExpanded(c, Vanilla, t)
	dev := e.vol * math.Sqrt(c.T)
	span := float64(c.Right) * dev * (reach + 1 + dev/2)
	nodes, _ := pde.Mesh{Width: dev, Spacing: 0.03, From: -span, To: span}.Nodes()
	payout := make([]float64, len(nodes))
	for j, price := range nodes {
		payout[j] = black.Intrinsic(c.Right, price, 1)
	}
	if w.americans == nil || len(w.americans) >= maxAmericans {
		w.americans = map[americanKey]unitAmerican{}
	}
	w.americans[key] = unitAmerican{e, remembered(func(by bump) [2]pde.Solution {
		twin := e.problem(nodes, by)
		american := twin
		twin.Corrected, american.Exercise = false, payout // the corrections are small, and so is their error
		return [2]pde.Solution{twin.Solve(), american.Solve()}
	})}
	return w.americans[key]
}

// priceExpandedAmerican turns r, which holds the European, into the American.
func (w *worker) priceExpandedAmerican(c Flat, t *term, r *Result) {
	low, high := c.Bounds()
	dev := t.expansion.Sigma * math.Sqrt(c.T)
	exercise := func() {
		r.Greeks, r.Terms = black.Greeks{Price: low, Delta: float64(c.Right)}, multiscale.Terms{Leading: low}
	}
	if dev < leastDev || math.Abs(math.Log(c.K/c.F)) > dev*(reach+dev/2) { // there is no time value to speak of
		if low > r.Price {
			exercise()
		}
		return
	}
	unit := w.unitAmerican(c, t)
	terms := func(by bump) multiscale.Terms {
		solved, moved := unit.solve(by.withoutFuture()), c.bumped(by)
		twin, american := c.K*solved[0].At(moved.F/c.K).Leading, plus(multiscale.Terms{}, c.K, solved[1].At(moved.F/c.K))
		timeValue := american.Leading - black.Intrinsic(c.Right, moved.F, c.K)
		// The twin's error fades as exercise nears.
		american.Leading += fraction(timeValue, timeValue+american.Leading-twin) * (unit.exact(c, by).Leading - twin)
		return american
	}
	// The exercise boundary moves from node to node, so the bumps must span several of its steps.
	step := c.steps(0.06, unit.vol)
	step.future, step.time, step.rate = step.future/20, step.time/2, min(step.rate, c.Rate)/20
	floor := max(r.Price, low)
	w.setTerms(step, terms, r)
	if r.Terms.Leading-low < 1e-12*c.K && low > 0 {
		exercise()
	}
	r.sumTerms(floor, high, gridError*c.F)
	// The corrections vanish at the leading term's exercise boundary, but their slope does not.
	if math.Abs(r.Terms.Fast+r.Terms.Slow) > max(r.Terms.Leading-low, gridError*c.F) && low > 0 {
		r.note(new(fault.Warn(fault.WarnApproximate, "the corrections outweigh the time value this close to exercise, so the Greeks are rough")))
	}
}
