package black

// These are the two loops of the early exercise premium, each with a form in assembly: see vector.go.
// They work on lists that have two entries for each node, as Black's formula has two probabilities.

// pack is four nodes, and pair is two nodes with each twice. The last of either is filled out with nodes of no weight.
type (
	pack struct {
		logLeft, rootLeft, invRoot lanes
		halfRoot                   [2]lanes // less and plus half of each root
	}
	pair struct{ weight, t lanes }
)

func (r *rule) pack() {
	r.packs, r.pairs = make([]pack, Padded(len(r.nodes))/Lanes), make([]pair, Padded(2*len(r.nodes))/Lanes)
	for i := range Lanes * len(r.packs) {
		n, p, lane := r.nodes[min(i, len(r.nodes)-1)], &r.packs[i/Lanes], i%Lanes
		p.logLeft[lane], p.rootLeft[lane], p.invRoot[lane] = n.logLeft, n.rootLeft, n.invRoot
		p.halfRoot[lane/2][2*lane%Lanes], p.halfRoot[lane/2][2*lane%Lanes+1] = -n.root/2, n.root/2
	}
	for i := range 2 * len(r.nodes) {
		p := &r.pairs[i/Lanes]
		p.weight[i%Lanes], p.t[i%Lanes] = r.nodes[i/2].weight, r.nodes[i/2].t
	}
}

// distances sets Black's d2 and d1 at the first count nodes, for a future at z and a strike on the boundary.
func (p unitPut) distances(r *rule, count int, z float64, out []float64) {
	if hasVectors {
		packs := r.packs[:Padded(count)/Lanes]
		_ = out[2*Lanes*len(packs)-1]
		vectorDistances(&packs[0], len(packs), p.logRT, p.s, z, &out[0], &depthConstants, &boundaryTable)
		return
	}
	p.portableDistances(r, count, z, out)
}

func (p unitPut) portableDistances(r *rule, count int, z float64, out []float64) {
	for i := range count {
		d, half := p.distance(&r.nodes[i], z), p.s*r.nodes[i].root/2
		out[2*i], out[2*i+1] = d-half, d+half
	}
}

// discounted returns the rule's sum of Black's put at each node, discounted to today, given its two probabilities.
func (p unitPut) discounted(r *rule, count int, future float64, tails []float64) float64 {
	const near = 0.25 // up to this, twelve terms of its series give the discount
	if hasVectors && p.rt <= near {
		pairs := r.pairs[:Padded(2*count)/Lanes]
		_ = tails[Lanes*len(pairs)-1]
		return vectorDiscounted(&pairs[0], len(pairs), -p.rt, future, &tails[0], &tailConstants)
	}
	return p.portableDiscounted(r, count, future, tails)
}

func (p unitPut) portableDiscounted(r *rule, count int, future float64, tails []float64) (sum float64) {
	for i := range count {
		sum += r.nodes[i].weight * Exp(-p.rt*r.nodes[i].t) * (tails[2*i] - future*tails[2*i+1])
	}
	return sum
}

// splineConstants are those of depth.
type splineConstants struct {
	minLogRT, rowPole, rowScale, rowStart, colPole, colScale, lastRow, lastCol, rowLength, zero, one, three, four, six,
	scale lanes
}

var depthConstants = splineConstants{repeat(minLogRT), repeat(rowPole), repeat(rowScale), repeat(firstRow * rowScale),
	repeat(colPole), repeat(colScale), repeat(boundaryRows - 1), repeat(boundaryCols - 1), repeat(boundaryCols + 3),
	repeat(0), repeat(1), repeat(3), repeat(4), repeat(6), repeat(1.0 / 36)}
