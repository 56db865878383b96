package multiscale

// threeStage runs the paper's second and third stages on the lines of the
// first. Every slice counts once, however many quotes it has.
func (p *problem) threeStage() estimate {
	e := p.searchKappa(p.fitSlopes)
	e.eta, e.atEdge = p.fitIntercepts(e)
	return e
}

// fitSlopes regresses the slopes on a^ε and a^δ at one κ.
func (p *problem) fitSlopes(kappa float64, bases []basis) estimate {
	var n normal
	for i, b := range bases {
		n.ff += b.aFast * b.aFast
		n.fs += b.aFast * b.aSlow
		n.ss += b.aSlow * b.aSlow
		n.fy += b.aFast * p.slices[i].slope
		n.sy += b.aSlow * p.slices[i].slope
	}
	e := estimate{kappa: kappa}
	e.fast, e.slow = n.solve(p)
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
