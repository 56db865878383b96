package multiscale

// joint minimises the squared error of all vols. Given κ and η̄ the model is
// linear in the corrections, so two nested one-dimensional searches cover it.
func (p *problem) joint() estimate {
	return p.searchKappa(func(kappa float64, bases []basis) estimate {
		var g gram
		for i := range bases {
			g.add(&p.slices[i], bases[i])
		}
		e := estimate{kappa: kappa}
		e.eta, e.atEdge = searchEta(g[colBar][colVol]/g[colBar][colBar], p.reduced, func(eta float64) (float64, float64) {
			_, _, loss, gradient := g.profile(p, eta)
			return loss, gradient
		})
		e.fast, e.slow, _, _ = g.profile(p, e.eta)
		// The profile's loss is a difference of large sums; this one keeps its digits.
		for i := range bases {
			level, tilt := e.residuals(&p.slices[i], bases[i])
			e.loss += level*level + tilt*tilt
		}
		return e
	})
}

// The columns of the regression at one κ, with x = ln(K/F)/t0:
//
//	vol ≈ η̄·b̄ + fast·(η̄²·b^ε + a^ε·x) + slow·(η̄²·b^δ + a^δ·x)
const (
	colBar = iota
	colBFast
	colBSlow
	colAFast
	colASlow
	colVol
	columns
)

// gram holds the columns' inner products over all quotes, in its upper triangle.
type gram [columns][columns]float64

func (g *gram) add(s *slice, b basis) {
	level := [columns]float64{b.bBar, b.bFast, b.bSlow, b.aFast * s.meanX, b.aSlow * s.meanX, s.meanVol}
	slope := [columns]float64{colAFast: b.aFast, colASlow: b.aSlow, colVol: s.slope}
	for i := range columns {
		byLevel, bySlope := float64(s.quotes)*level[i], s.spread*s.spread*slope[i]
		for j := i; j < columns; j++ {
			g[i][j] += byLevel*level[j] + bySlope*slope[j]
		}
	}
}

// profile returns the best corrections at η̄, their loss up to a constant, and
// half its derivative in η̄.
func (g *gram) profile(p *problem, eta float64) (fast, slow, loss, gradient float64) {
	q := eta * eta
	// Inner products of column c with the fast and slow columns, for the three b's.
	withFast := func(bFast float64, c int) float64 { return q*bFast + g[c][colAFast] }
	withSlow := func(bSlow float64, c int) float64 { return q*bSlow + g[c][colASlow] }
	barF, barS := withFast(g[colBar][colBFast], colBar), withSlow(g[colBar][colBSlow], colBar)
	fastF, fastS := withFast(g[colBFast][colBFast], colBFast), withSlow(g[colBFast][colBSlow], colBFast)
	slowF, slowS := withFast(g[colBFast][colBSlow], colBSlow), withSlow(g[colBSlow][colBSlow], colBSlow)

	n := normal{
		ff: q*(fastF+g[colBFast][colAFast]) + g[colAFast][colAFast],
		fs: q*(fastS+g[colBSlow][colAFast]) + g[colAFast][colASlow],
		ss: q*(slowS+g[colBSlow][colASlow]) + g[colASlow][colASlow],
		fy: q*g[colBFast][colVol] + g[colAFast][colVol] - eta*barF,
		sy: q*g[colBSlow][colVol] + g[colASlow][colVol] - eta*barS,
	}
	fast, slow = n.solve(p)
	loss = q*g[colBar][colBar] - 2*eta*g[colBar][colVol] - fast*n.fy - slow*n.sy

	// Inner products of the three b's with the model less the market.
	barMiss := eta*g[colBar][colBar] + fast*barF + slow*barS - g[colBar][colVol]
	fastMiss := eta*g[colBar][colBFast] + fast*fastF + slow*fastS - g[colBFast][colVol]
	slowMiss := eta*g[colBar][colBSlow] + fast*slowF + slow*slowS - g[colBSlow][colVol]
	return fast, slow, loss, barMiss + 2*eta*(fast*fastMiss+slow*slowMiss)
}
