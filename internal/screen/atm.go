package screen

import (
	"math"
	"slices"

	"futvol/internal/black"
	"futvol/internal/opt"
)

// ATMVol interpolates the vol at the future between the strikes on either side of it. Failing
// those, it is the vol of the nearest strike if that is within half a standard deviation.
func (s Slice) ATMVol() opt.Float {
	points := filter(s.Points, func(p Point) bool { return p.Vol > 0 })
	if len(points) == 0 {
		return opt.Float{}
	}
	f := s.FuturePrice
	i := slices.IndexFunc(points, func(p Point) bool { return p.Right == black.Call })
	if i <= 0 {
		p := points[(i+len(points))%len(points)]
		if math.Abs(math.Log(p.Strike/f)) > p.Vol*math.Sqrt(s.T0)/2 {
			return opt.Float{}
		}
		return opt.Of(p.Vol)
	}
	a, b := points[i-1], points[i]
	slope := func(x, y Point) float64 { return (y.Vol - x.Vol) / (y.Strike - x.Strike) }
	chord := a.Vol + slope(a, b)*(f-a.Strike)
	// A smile hangs below a long chord. The third points lie far enough out not to magnify rounding.
	gap, curvature, count := b.Strike-a.Strike, 0.0, 0.0
	left := filter(points[:i], func(p Point) bool { return p.Strike < a.Strike-gap/2 })
	right := filter(points[i:], func(p Point) bool { return p.Strike > b.Strike+gap/2 })
	for _, c := range slices.Concat(left[max(len(left)-1, 0):], right[:min(len(right), 1)]) {
		curvature += (slope(b, c) - slope(a, b)) / (c.Strike - a.Strike)
		count++
	}
	return opt.Of(max(chord/2, chord+curvature/max(count, 1)*(f-a.Strike)*(f-b.Strike)))
}
