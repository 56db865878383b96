package expansion

// joint minimises the squared error of all vols, among the parameters whose corrections are within
// MaxCorrection. Given κ and η̄ the model is linear in the corrections, so two nested searches cover it.
func (p *problem) joint() estimate {
	return p.searchKappa(func(kappa float64, bases []basis) estimate {
		r := regression{problem: p}
		for i, b := range bases {
			r.vols.add(&p.slices[i], b)
			r.relative.add(&slice{quotes: 1}, basis{bFast: b.bFast / b.bBar, bSlow: b.bSlow / b.bBar})
		}
		guess := r.vols[colBar][colVol] / r.vols[colBar][colBar]
		eta, atEdge := searchEta(guess, p.reduced, func(eta float64) (float64, float64) {
			e, gradient := r.profile(eta)
			return e.loss, gradient
		})
		e, _ := r.profile(eta)
		// The profile's loss is a difference of large sums; this one keeps its digits.
		e.kappa, e.atEdge, e.loss = kappa, atEdge, 0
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

// products are the inner products, at one η̄, with the regression's fast and slow columns.
type products struct {
	normal
	// The products of b̄, b^ε and b^δ with those two columns.
	bar, bFast, bSlow pair
}

func (g *gram) at(eta float64) (p products) {
	q := eta * eta
	p.bar = pair{q*g[colBar][colBFast] + g[colBar][colAFast], q*g[colBar][colBSlow] + g[colBar][colASlow]}
	p.bFast = pair{q*g[colBFast][colBFast] + g[colBFast][colAFast], q*g[colBFast][colBSlow] + g[colBFast][colASlow]}
	p.bSlow = pair{q*g[colBFast][colBSlow] + g[colBSlow][colAFast], q*g[colBSlow][colBSlow] + g[colBSlow][colASlow]}
	p.normal = normal{
		ff: q*(p.bFast.fast+g[colBFast][colAFast]) + g[colAFast][colAFast],
		fs: q*(p.bFast.slow+g[colBSlow][colAFast]) + g[colAFast][colASlow],
		ss: q*(p.bSlow.slow+g[colBSlow][colASlow]) + g[colASlow][colASlow],
		y: pair{
			q*g[colBFast][colVol] + g[colAFast][colVol] - eta*p.bar.fast,
			q*g[colBSlow][colVol] + g[colASlow][colVol] - eta*p.bar.slow,
		},
	}
	return p
}

// regression is the joint fit at one κ.
type regression struct {
	*problem
	// vols gives the errors in vol. relative has one row for each slice, at the money and over b̄,
	// and gives the corrections' size.
	vols, relative gram
}

// profile returns the best corrections at η̄, with their loss up to a constant, and half its derivative in η̄.
func (r *regression) profile(eta float64) (e estimate, gradient float64) {
	g, errs, sizes := &r.vols, r.vols.at(eta), r.relative.at(eta)
	room := float64(len(r.slices)) * square(MaxCorrection*eta)
	x, penalty := errs.solveWithin(r.problem, sizes.normal, room)
	e = estimate{eta: eta, fast: x.fast, slow: x.slow, capped: penalty > 0}
	e.loss = eta*eta*g[colBar][colBar] - 2*eta*g[colBar][colVol] + x.dot(errs.times(x)) - 2*x.dot(errs.y)

	// Inner products of the three b's with the model less the market.
	barMiss := eta*g[colBar][colBar] + x.dot(errs.bar) - g[colBar][colVol]
	fastMiss := eta*g[colBar][colBFast] + x.dot(errs.bFast) - g[colBFast][colVol]
	slowMiss := eta*g[colBar][colBSlow] + x.dot(errs.bSlow) - g[colBSlow][colVol]
	gradient = barMiss + 2*eta*x.dot(pair{fastMiss, slowMiss})
	if e.capped { // The cap moves with η̄ too.
		gradient += penalty * (2*eta*x.dot(pair{x.dot(sizes.bFast), x.dot(sizes.bSlow)}) - room/eta)
	}
	return e, gradient
}
