package screen

import (
	"cmp"
	"math"
	"slices"

	"github.com/futvol/futvol/internal/numeric/black"
)

// sift removes the outliers from a book's nodes, and sets its points and ceilings.
func (b *book) sift() {
	before := len(b.nodes)
	b.dropBeyondCeilings()
	b.dropAgainstGuides()
	for range 3 { // outliers side by side hide each other at first
		if !b.dropAgainstNeighbours() {
			break
		}
	}
	b.settleTwins()
	if lost := before - len(b.nodes); lost >= fewestFaults && 3*lost > before {
		b.fault = because(BadExpiry, "%d of the %d strikes of expiry %v are outliers", lost, before, b.Expiry)
		return
	}
	b.collect()
}

// link drops the rejected nodes and joins the others.
func (b *book) link() {
	b.nodes = slices.DeleteFunc(b.nodes, func(n node) bool { return !n.source.sound() })
	for i := range b.nodes {
		b.nodes[i].prev, b.nodes[i].next = b.around(i-1, i+1)
	}
}

// around returns the nodes at two indices, or nil beyond the ends.
func (b *book) around(i, j int) (prev, next *node) {
	if i >= 0 {
		prev = &b.nodes[i]
	}
	if j < len(b.nodes) {
		next = &b.nodes[j]
	}
	return prev, next
}

func (b *book) reject(n *node, d band, judges string) {
	e := n.source
	if n.Vol == 0 && n.Strike > 0 && n.Value > d.high {
		e.verdict = b.aboveMaximum(e)
		return
	}
	premium := func(value float64) float64 { return (value + b.intrinsic(e)) / b.undiscounted(1) }
	if n.FromVol {
		e.verdict = because(Outlier, "%s gives strike %v a time value of %.4g, but %s suggest %.4g to %.4g", e.quoted(), n.Strike, n.Value, judges, d.low, d.high)
	} else {
		e.verdict = because(Outlier, "%s at strike %v is far from the %.4g to %.4g that %s suggest", e.quoted(), n.Strike, premium(d.low), premium(d.high), judges)
	}
}

// dropBeyondCeilings rejects a node that is worth far more than the two ceilings just nearer the money.
func (b *book) dropBeyondCeilings() {
	var outs []*entry
	for run := range runs(b.entries, sameStrike) {
		if out, _ := b.sides(run); out != nil {
			outs = append(outs, out)
		}
	}
	for i, e := range outs {
		inward := -int(e.right)
		if j := i + 2*inward; e.premium() && j >= 0 && j < len(outs) {
			x, y := outs[i+inward], outs[j]
			bound := max(x.price, y.price, b.tick())
			if x.ceiling && y.ceiling && y.right == e.right && e.price-e.half > 2*grossFactor*bound {
				e.verdict = because(Outlier, "%s at strike %v is far above the %v of the strikes nearer the money", e.quoted(), e.strike, bound)
			}
		}
	}
	b.link()
}

// dropAgainstGuides judges a thin book, and the ends of any, by the neighbouring expiries.
// Points that all miss alike are a level, not an error.
func (b *book) dropAgainstGuides() {
	for i := range b.nodes {
		n := &b.nodes[i]
		if len(b.nodes) >= wellQuoted && n.prev != nil && n.next != nil {
			continue
		}
		own := b.between(n, n.prev, n.next)
		if len(b.nodes) >= wellQuoted && own.excludes(n) { // its neighbour may be the one at fault
			continue
		}
		supported := own.known && own.high < 5*own.low && own.distance(n.Value, n.noise) < math.Log(grossFactor)
		if d := b.fromGuides(n); d.excludes(n) && !supported && !b.twinAgrees(n) {
			b.reject(n, d, "neighbouring expiries")
		}
	}
	b.link()
}

// suspect returns n's band, and whether n is an outlier to it.
func (b *book) suspect(n *node) (band, bool) {
	d := b.between(n, n.prev, n.next)
	return d, d.excludes(n) && (d.inside || !b.twinAgrees(n))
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

// discordWithout returns how badly the nodes around n would fit if it were gone.
func (b *book) discordWithout(n *node) float64 {
	join(n.prev, n.next)
	sum := 0.0
	for i, left, right := 0, n.prev, n.next; i < 2; i++ {
		if left != nil {
			sum += b.between(left, left.prev, left.next).miss(left)
			left = left.prev
		}
		if right != nil {
			sum += b.between(right, right.prev, right.next).miss(right)
			right = right.next
		}
	}
	join(n.prev, n)
	join(n, n.next)
	return sum
}

// dropAgainstNeighbours reports whether it rejected any node. A bad quote makes its neighbours look bad too,
// so the suspect whose absence leaves the most harmony goes first, and the others are then judged afresh.
func (b *book) dropAgainstNeighbours() bool {
	type ranked struct {
		*node
		rank float64
	}
	var suspects []ranked
	for i := range b.nodes {
		n := &b.nodes[i]
		if d, bad := b.suspect(n); bad {
			rank := b.discordWithout(n) - 0.01*min(d.miss(n), 3)
			if d.inside {
				rank -= 0.05
			}
			if g := b.fromGuides(n); g.known {
				rank -= g.distance(n.Value, n.noise)
			}
			if inner := n.inner(n.prev, n.next); inner != nil && n.Value < inner.Value && n.Value > d.high {
				rank += 0.5 // a fat tail is likelier than an error
			}
			if b.twinAgrees(n) {
				rank++
			}
			suspects = append(suspects, ranked{n, rank})
		}
	}
	slices.SortStableFunc(suspects, func(x, y ranked) int { return cmp.Compare(x.rank, y.rank) })
	for _, s := range suspects {
		if d, bad := b.suspect(s.node); bad {
			b.reject(s.node, d, "neighbouring strikes")
			join(s.prev, s.next)
		}
	}
	b.link()
	return len(suspects) > 0
}

// twinGap returns how far the time value of n's twin is from n's, and how far it may be in sound quotes.
func (b *book) twinGap(n *node) (gap, noise float64) {
	noise = n.noise + b.noise(n.twin)
	if b.terms.American {
		noise += math.Abs(1-b.discount) * n.twin.price / 2
	}
	return math.Abs(b.timeValue(n.twin) - n.Value), noise
}

// twinAgrees reports whether the in-the-money premium is sharp enough to bear n out, and does.
func (b *book) twinAgrees(n *node) bool {
	if n.twin == nil || !n.twin.premium() {
		return false
	}
	gap, noise := b.twinGap(n)
	return gap+noise < 0.75*n.Value
}

// settleTwins rejects, of a call and a put that grossly break parity, the one farther from the other quotes.
func (b *book) settleTwins() {
	for i := range b.nodes {
		n := &b.nodes[i]
		if n.twin == nil || !n.twin.premium() {
			continue
		}
		gap, noise := b.twinGap(n)
		other := b.timeValue(n.twin)
		if gap < max(0, min(other, n.Value))+3*noise+rateDoubt*b.T0*b.intrinsic(n.twin) {
			continue
		}
		d := b.between(n, n.prev, n.next)
		if !d.known {
			d = b.fromGuides(n)
		}
		v := because(Parity, "at strike %v the %v's %s and the %v's %s break put-call parity by %.4g, with the future at %.8g",
			n.Strike, n.Right, n.source.quoted(), n.twin.right, n.twin.quoted(), gap, b.FuturePrice)
		switch {
		case !d.known:
			n.source.verdict, n.twin.verdict = v, v
		case d.distance(n.Value, n.noise) > d.distance(other, n.noise):
			n.source.verdict = v
		default:
			n.twin.verdict = v
		}
	}
	b.link()
}

// collect sets the points: the nodes, and at other strikes the in-the-money quotes that agree with them.
func (b *book) collect() {
	b.Points = make([]Point, 0, len(b.nodes))
	i := 0
	for run := range runs(b.entries, sameStrike) {
		if i < len(b.nodes) && b.nodes[i].Strike == run[0].strike {
			b.keep(&b.nodes[i])
			i++
			continue
		}
		prev, next := b.around(i-1, i)
		out, in := b.sides(run)
		if in != nil && b.standIn(in, prev, next) {
			continue
		}
		if out != nil && out.ceiling && out.right != 0 {
			b.keepCeiling(out, prev, next)
		}
	}
}

// keep makes n a point, unless it is a put above its strike with no other quotes to support it.
func (b *book) keep(n *node) {
	if n.Vol == 0 && n.Strike > 0 && len(b.nodes) < 3 {
		n.source.verdict = b.aboveMaximum(n.source)
		return
	}
	b.Points = append(b.Points, n.Point)
}

// standIn reports whether an in-the-money quote can take the place of its twin.
func (b *book) standIn(e *entry, prev, next *node) bool {
	n, ok := b.node(e)
	if !ok { // it gives no vol, but may still have far too little time value
		n.Value, n.noise = max(b.timeValue(e), 0), 3*n.noise+rateDoubt*b.T0*b.intrinsic(e)
	}
	d, judges := b.between(&n, prev, next), "neighbouring strikes"
	if !d.known {
		d, judges = b.fromGuides(&n), "neighbouring expiries"
	}
	if d.excludes(&n) {
		b.reject(&n, d, judges)
	} else if ok {
		b.keep(&n)
	}
	return ok && e.sound()
}

// keepCeiling records an upper bound, unless the neighbours show it to be wrong.
func (b *book) keepCeiling(e *entry, prev, next *node) {
	p := Point{Quote: e.quote, Right: e.right, Strike: e.strike, Value: max(e.price, b.tick()) / b.discount}
	n := node{Point: p, x: math.Log((e.strike + b.shift) / (b.FuturePrice + b.shift))}
	outer := next
	if e.right == black.Put {
		outer = prev
	}
	floor := b.between(&n, prev, next).low
	if outer != nil {
		floor = max(floor, outer.Value)
	}
	if p.Value > 0 && floor <= grossFactor*(p.Value+b.tick()) {
		b.Ceilings = append(b.Ceilings, p)
	}
}
