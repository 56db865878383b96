package expansion

import (
	"cmp"
	"math"
	"slices"
)

const (
	// kappaSteps puts the scan's points 17% apart.
	kappaSteps = 64
	// kappaValleys is how many of the scan's local minima are refined. It bounds
	// the work where the loss is flat and rounding makes many.
	kappaValleys = 4
	// kappaTolerance is the relative width at which a refinement stops.
	kappaTolerance = 1e-9
	// boundTolerance is the relative distance from a bound within which rounding
	// in the loss cannot tell κ from that bound.
	boundTolerance = 1e-3

	// etaRange is how far η̄ is sought each way from its value without
	// corrections, and etaStep is the ratio of neighbours in that scan.
	etaRange, etaStep = 32.0, 1.189207115002721 // 2^(1/4)
)

// searchKappa returns the estimate of least loss over the allowed κ. at fits the
// other parameters, given κ and each slice's basis there.
func (p *problem) searchKappa(at func(kappa float64, bases []basis) estimate) estimate {
	bases := make([]basis, len(p.slices))
	try := func(kappa float64) estimate {
		for i := range bases {
			bases[i] = p.slices[i].basis(kappa)
		}
		e := at(kappa, bases)
		if math.IsNaN(e.loss) {
			e.loss = math.Inf(1)
		}
		return e
	}
	if !p.freeKappa {
		return try(p.kappa)
	}

	var scan [kappaSteps + 1]estimate
	for i := range kappaSteps {
		scan[i] = try(MinKappa * math.Pow(MaxKappa/MinKappa, float64(i)/kappaSteps))
	}
	scan[kappaSteps] = try(MaxKappa)
	low := valleys(scan[:])
	best := scan[low[0]]
	for _, i := range low[:min(len(low), kappaValleys)] {
		e := goldenSection(try, scan[max(i-1, 0)].kappa, scan[min(i+1, kappaSteps)].kappa)
		inside := e.kappa > MinKappa*(1+boundTolerance) && e.kappa < MaxKappa*(1-boundTolerance)
		if inside && e.loss < best.loss {
			best = e
		}
	}
	return best
}

// valleys lists the scan's local minima, lowest first. There is at least one.
func valleys(scan []estimate) []int {
	var low []int
	for i, e := range scan {
		if e.loss <= scan[max(i-1, 0)].loss && e.loss <= scan[min(i+1, len(scan)-1)].loss {
			low = append(low, i)
		}
	}
	slices.SortStableFunc(low, func(i, j int) int { return cmp.Compare(scan[i].loss, scan[j].loss) })
	return low
}

// goldenSection finds a local minimum of the loss for κ between lo and hi.
func goldenSection(try func(kappa float64) estimate, lo, hi float64) estimate {
	const inner = math.Phi - 1
	left, right := try(hi-inner*(hi-lo)), try(lo+inner*(hi-lo))
	for hi-lo > kappaTolerance*hi {
		if left.loss <= right.loss {
			hi, right = right.kappa, left
			left = try(hi - inner*(hi-lo))
		} else {
			lo, left = left.kappa, right
			right = try(lo + inner*(hi-lo))
		}
	}
	return left
}

// searchEta minimises a loss over η̄ around guess, given the loss and its
// gradient. It bisects the gradient, which fixes η̄ to full precision where
// comparing losses would give half the digits.
//
// The intercept is quadratic in η̄, so there can be a second minimum at which a
// huge correction cancels a huge leading term. With first set, the search stops
// at the lowest η̄ that is a minimum.
func searchEta(guess float64, first bool, at func(eta float64) (loss, gradient float64)) (eta float64, atEdge bool) {
	if !positive(guess*etaRange*etaStep) || guess < minDev {
		return math.NaN(), true
	}
	lo := guess / etaRange
	lowLoss, before := at(lo)
	least := math.Inf(1)
	for hi := lo * etaStep; lo < guess*etaRange; lo, hi = hi, hi*etaStep {
		_, after := at(hi)
		if before < 0 && after >= 0 {
			root := bisect(at, lo, hi)
			if loss, _ := at(root); loss < least {
				eta, least = root, loss
			}
			if first {
				break
			}
		}
		before = after
	}
	if eta > 0 {
		return eta, false
	}
	if highLoss, _ := at(lo); highLoss < lowLoss {
		return lo, true
	}
	return guess / etaRange, true
}

// bisect finds where the gradient turns from negative at lo to positive at hi.
func bisect(at func(float64) (loss, gradient float64), lo, hi float64) float64 {
	for hi-lo > 4*epsilon*hi {
		mid := (lo + hi) / 2
		if _, gradient := at(mid); gradient < 0 {
			lo = mid
		} else {
			hi = mid
		}
	}
	return hi
}
