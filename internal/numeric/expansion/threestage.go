package expansion

import "math"

// threeStage runs the paper's second and third stages on the lines of the
// first. Every slice counts once, however many quotes it has.
func (p *problem) threeStage() estimate {
	e := p.searchKappa(p.fitSlopes)
	e.eta, e.atEdge = p.fitIntercepts(e)
	if p.expansionHolds(e) {
		return e
	}
	// Search again, among the κ's that lead to small corrections.
	e = p.searchKappa(func(kappa float64, bases []basis) estimate {
		e := p.fitSlopes(kappa, bases)
		e.eta, e.atEdge = p.fitIntercepts(e)
		if !p.expansionHolds(e) {
			e.loss = math.Inf(1)
		}
		return e
	})
	if !finite(e.loss) {
		e = p.joint() // the slopes themselves are too steep, and only the joint fit can give way on them
	}
	e.capped = true
	return e
}

// expansionHolds reports whether e's corrections are within MaxCorrection.
func (p *problem) expansionHolds(e estimate) bool {
	sum := 0.0
	for i := range p.slices {
		b := p.slices[i].basis(e.kappa)
		sum += square(e.eta * e.lift(b) / b.bBar)
	}
	return sum <= float64(len(p.slices))*square(MaxCorrection)
}

// fitSlopes regresses the slopes on a^ε and a^δ at one κ.
func (p *problem) fitSlopes(kappa float64, bases []basis) estimate {
	var n normal
	for i, b := range bases {
		n.ff += b.aFast * b.aFast
		n.fs += b.aFast * b.aSlow
		n.ss += b.aSlow * b.aSlow
		n.y.fast += b.aFast * p.slices[i].slope
		n.y.slow += b.aSlow * p.slices[i].slope
	}
	x := n.solve(p)
	e := estimate{kappa: kappa, fast: x.fast, slow: x.slow}
	for i, b := range bases {
		_, slope := e.line(b)
		e.loss += square(p.slices[i].slope - slope)
	}
	return e
}

// fitIntercepts finds η̄ with the rest of e held. The paper starts from a
// historical vol, so of two minima it means the lower η̄.
func (p *problem) fitIntercepts(e estimate) (eta float64, atEdge bool) {
	bases := make([]basis, len(p.slices))
	var vols, bars float64
	for i := range bases {
		bases[i] = p.slices[i].basis(e.kappa)
		vols += p.slices[i].meanVol
		bars += bases[i].bBar
	}
	return searchEta(vols/bars, true, func(eta float64) (loss, gradient float64) {
		e.eta = eta
		for i, b := range bases {
			intercept, _ := e.line(b)
			miss := intercept - p.slices[i].intercept()
			loss += miss * miss
			gradient += miss * (b.bBar + 2*eta*e.lift(b))
		}
		return loss, gradient
	})
}
