package screen

import (
	"cmp"
	"math"
	"slices"
)

// removeOutliers drops the outliers from a ladder's nodes, and sets its points and ceilings.
func (l *ladder) removeOutliers() {
	before := len(l.nodes)
	l.dropBeyondCeilings()
	l.dropAgainstGuides()
	for range 3 { // outliers side by side hide each other at first
		if !l.dropAgainstNeighbours() {
			break
		}
	}
	l.settleTwins()
	if lost := before - len(l.nodes); tooManyFaults(lost, before) {
		l.fault = because(BadExpiry, "%d of the %d strikes of expiry %v are outliers", lost, before, l.Expiry)
		return
	}
	l.collect()
}

// link drops the rejected nodes and joins the others.
func (l *ladder) link() {
	l.nodes = slices.DeleteFunc(l.nodes, func(n node) bool { return !n.source.sound() })
	for i := range l.nodes {
		l.nodes[i].prev, l.nodes[i].next = l.around(i-1, i+1)
	}
}

// around returns the nodes at two indices, or nil beyond the ends.
func (l *ladder) around(i, j int) (prev, next *node) {
	if i >= 0 {
		prev = &l.nodes[i]
	}
	if j < len(l.nodes) {
		next = &l.nodes[j]
	}
	return prev, next
}

// reject blames a node for lying outside the band that its judges gave it.
func (l *ladder) reject(n *node, d band, judges string) {
	e := n.source
	if n.Vol == 0 && n.Strike > 0 && n.Value > d.high {
		e.verdict = l.aboveMaximum(e)
		return
	}
	premium := func(value float64) float64 { return (value + l.intrinsic(e)) / l.undiscounted(1) }
	if n.FromVol {
		e.verdict = because(Outlier, "%s gives strike %v a time value of %.4g, but %s suggest %.4g to %.4g",
			e.quoted(), n.Strike, n.Value, judges, d.low, d.high)
	} else {
		e.verdict = because(Outlier, "%s at strike %v is far from the %.4g to %.4g that %s suggest",
			e.quoted(), n.Strike, premium(d.low), premium(d.high), judges)
	}
}

// dropBeyondCeilings rejects a node that is worth far more than the two ceilings just nearer the money.
func (l *ladder) dropBeyondCeilings() {
	var outs []*entry
	for run := range l.byStrike() {
		if out, _ := l.sides(run); out != nil {
			outs = append(outs, out)
		}
	}
	for i, e := range outs {
		inward := -int(e.right)
		if j := i + 2*inward; e.premium() && j >= 0 && j < len(outs) {
			x, y := outs[i+inward], outs[j]
			bound := max(x.price, y.price, l.tick())
			// A ceiling is itself rounded, so the usual factor is doubled.
			if x.ceiling && y.ceiling && y.right == e.right && e.price-e.half > 2*grossFactor*bound {
				e.verdict = because(Outlier, "%s at strike %v is far above the %v of the strikes nearer the money",
					e.quoted(), e.strike, bound)
			}
		}
	}
	l.link()
}

// dropAgainstGuides judges a thin ladder, and the ends of any, by the neighbouring expiries.
// Points that all miss alike are a level, not an error.
func (l *ladder) dropAgainstGuides() {
	for i := range l.nodes {
		n := &l.nodes[i]
		if len(l.nodes) >= wellQuoted && n.prev != nil && n.next != nil {
			continue
		}
		own := l.between(n, n.prev, n.next)
		if len(l.nodes) >= wellQuoted && own.excludes(n) { // its neighbour may be the one at fault
			continue
		}
		// A band wider than a factor of 5 would support a slipped decimal too.
		supported := own.known && own.high < 5*own.low && own.distance(n.Value, n.noise) < math.Log(grossFactor)
		if d := l.fromGuides(n); d.excludes(n) && !supported && !l.twinAgrees(n) {
			l.reject(n, d, "neighbouring expiries")
		}
	}
	l.link()
}

// suspect returns n's band, and whether n is an outlier to it.
func (l *ladder) suspect(n *node) (band, bool) {
	d := l.between(n, n.prev, n.next)
	return d, d.excludes(n) && (d.inside || !l.twinAgrees(n))
}

// join makes two nodes neighbours. Either may be nil.
func join(prev, next *node) {
	if prev != nil {
		prev.next = next
	}
	if next != nil {
		next.prev = prev
	}
}

// misfitWithout returns how badly the two nodes on each side of n would fit if it were gone.
func (l *ladder) misfitWithout(n *node) float64 {
	join(n.prev, n.next)
	sum := 0.0
	for i, left, right := 0, n.prev, n.next; i < 2; i++ {
		if left != nil {
			sum += l.between(left, left.prev, left.next).miss(left)
			left = left.prev
		}
		if right != nil {
			sum += l.between(right, right.prev, right.next).miss(right)
			right = right.next
		}
	}
	join(n.prev, n)
	join(n, n.next)
	return sum
}

// innocence ranks a suspect whose band is d; the lowest is judged first. The main term is how badly the
// nodes around it would fit without it. The others break ties, the stronger evidence with the greater weight.
func (l *ladder) innocence(n *node, d band) float64 {
	rank := l.misfitWithout(n) - 0.01*min(d.miss(n), 3)
	if d.inside { // an interpolation is surer than an extrapolation
		rank -= 0.05
	}
	if g := l.fromGuides(n); g.known {
		rank -= g.distance(n.Value, n.noise)
	}
	if inner := n.inner(n.prev, n.next); inner != nil && n.Value < inner.Value && n.Value > d.high {
		rank += 0.5 // a fat tail is likelier than an error
	}
	if l.twinAgrees(n) {
		rank++
	}
	return rank
}

// dropAgainstNeighbours reports whether it rejected any node. A bad quote makes its neighbours look bad too,
// so the likeliest culprit goes first, and the other suspects are then judged again without it.
func (l *ladder) dropAgainstNeighbours() bool {
	type ranked struct {
		*node
		rank float64
	}
	var suspects []ranked
	for i := range l.nodes {
		n := &l.nodes[i]
		if d, bad := l.suspect(n); bad {
			suspects = append(suspects, ranked{n, l.innocence(n, d)})
		}
	}
	slices.SortStableFunc(suspects, func(x, y ranked) int { return cmp.Compare(x.rank, y.rank) })
	for _, s := range suspects {
		if d, bad := l.suspect(s.node); bad {
			l.reject(s.node, d, "neighbouring strikes")
			join(s.prev, s.next)
		}
	}
	l.link()
	return len(suspects) > 0
}

// twinGap returns how far the time value of n's twin is from n's, and how far it may be in sound quotes.
func (l *ladder) twinGap(n *node) (gap, noise float64) {
	noise = n.noise + l.noise(n.twin)
	if l.American {
		noise += math.Abs(1-l.discount) * n.twin.price / 2
	}
	return math.Abs(l.timeValue(n.twin) - n.Value), noise
}

// twinAgrees reports whether the in-the-money premium is sharp enough to bear n out, and does.
func (l *ladder) twinAgrees(n *node) bool {
	if n.twin == nil || !n.twin.premium() {
		return false
	}
	gap, noise := l.twinGap(n)
	return gap+noise < 0.75*n.Value // a value ten times too large would leave a gap of 0.9
}

// settleTwins rejects, of a call and a put that grossly break parity, the one farther from the other quotes.
func (l *ladder) settleTwins() {
	for i := range l.nodes {
		n := &l.nodes[i]
		if n.twin == nil || !n.twin.premium() {
			continue
		}
		gap, noise := l.twinGap(n)
		other := l.timeValue(n.twin)
		// The two must differ by a factor of two, beyond what noise and a wrong rate explain.
		if gap < max(0, min(other, n.Value))+3*noise+rateDoubt*l.T0*l.intrinsic(n.twin) {
			continue
		}
		d := l.between(n, n.prev, n.next)
		if !d.known {
			d = l.fromGuides(n)
		}
		v := because(Parity, "at strike %v the %v's %s and the %v's %s break put-call parity by %.4g, "+
			"with the future at %.8g",
			n.Strike, n.Right, n.source.quoted(), n.twin.right, n.twin.quoted(), gap, l.FuturePrice)
		switch {
		case !d.known:
			n.source.verdict, n.twin.verdict = v, v
		case d.distance(n.Value, n.noise) > d.distance(other, n.noise):
			n.source.verdict = v
		default:
			n.twin.verdict = v
		}
	}
	l.link()
}
