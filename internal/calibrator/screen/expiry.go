package screen

import (
	"math"

	"github.com/futvol/futvol/internal/numeric/black"
)

const (
	// wellQuoted is how many points let an expiry judge its own quotes, and guide its neighbours.
	wellQuoted = 5
	// levelRatio bounds the ratio of normal vols between neighbouring expiries. It was under 3 on 21 April 2020.
	levelRatio = 4
	// fewestFaults is how many faults an expiry needs before it is blamed whole: one bad row can cause two.
	fewestFaults = 3
)

// checkOrder finds books whose calls do not fall, or whose puts do not rise, with the strike.
// It compares quotes a quarter of the range apart, which staleness does not reorder.
func (b *book) checkOrder() verdict {
	right, wrong := 0, 0
	side := make([]*entry, 0, len(b.entries))
	for _, r := range []black.Right{black.Call, black.Put} {
		side = side[:0]
		for i := range b.entries {
			if e := &b.entries[i]; e.premium() && e.right == r {
				side = append(side, e)
			}
		}
		for i, lag := 0, max(1, len(side)/4); i+lag < len(side); i++ {
			x, y := side[i], side[i+lag]
			switch fall, noise := float64(r)*(x.price-y.price), MinTicks*b.tick()+x.half+y.half; {
			case fall > noise:
				right++
			case fall < -noise:
				wrong++
			}
		}
	}
	switch {
	case wrong < fewestFaults || 4*wrong < right:
		return verdict{}
	case wrong > 9*right:
		return because(SwappedTypes, "in expiry %v calls rise or puts fall with the strike in %d of %d comparisons: calls and puts look swapped",
			b.Expiry, wrong, right+wrong)
	}
	return because(BadExpiry, "in expiry %v calls rise or puts fall with the strike in %d of %d comparisons: its premiums are in no order",
		b.Expiry, wrong, right+wrong)
}

// level returns the normal vol near the money, in price units, or 0 if too few points tell.
func (b *book) level() float64 {
	if len(b.nodes) < 2 {
		return 0
	}
	at := b.search(b.FuturePrice)
	var devs []float64
	for _, n := range b.nodes[max(0, min(at-2, len(b.nodes)-5)):min(len(b.nodes), max(at+3, 5))] {
		devs = append(devs, n.dev)
	}
	if middle := median(devs); len(devs) > 2 || devs[1] < 1.25*devs[0] {
		return middle * (b.FuturePrice + b.shift) / math.Sqrt(b.T0)
	}
	return 0
}

// compareExpiries rejects books whose level is absurd beside the others, and gives each book its guides.
func compareExpiries(books []*book) {
	books = filter(books, (*book).sound)
	checkLevels(filter(books, func(b *book) bool { return b.level() > 0 }))
	assignGuides(filter(books, (*book).sound))
}

// checkLevels blames a book only if both of its nearest two speak against it, or the only other is borne out by parity.
func checkLevels(books []*book) {
	for i, b := range books {
		others := nearestTwo(books, i)
		if b.confirmed || len(others) == 0 || len(others) == 1 && !others[0].confirmed {
			continue
		}
		x, y := b.level()/others[0].level(), b.level()/others[len(others)-1].level()
		if min(x, y) > levelRatio || max(x, y) < 1.0/levelRatio {
			b.fault = because(BadExpiry, "the vol of expiry %v is %.3g times that of expiry %v; the limit is a factor of %d",
				b.Expiry, x, others[0].Expiry, levelRatio)
		}
	}
}

// spreadFaults refuses the whole chain for a fault of its layout that most expiries able to show it do show.
// The thin expiries share that fault, and would otherwise be all that is fitted.
func spreadFaults(books []*book) {
	for _, code := range []string{NonpositiveFuture, SwappedTypes, StrikeScale, FutureMismatch} {
		faulty := filter(books, func(b *book) bool { return b.fault.code == code })
		cleared := filter(books, func(b *book) bool {
			if code == FutureMismatch {
				return b.sound() && (b.confirmed || b.joined)
			}
			return b.sound() && (b.confirmed || len(b.Points) >= wellQuoted)
		})
		if len(faulty) < 2 || len(faulty) <= len(cleared) {
			continue
		}
		shared := because(code, "%d of the chain's %d expiries have one fault: %s", len(faulty), len(books), faulty[0].fault.message)
		for _, b := range books {
			if b.fault.code != code {
				b.fault = shared
			}
		}
		return
	}
}

// nearestTwo returns the items on either side of the i'th, or the next two at an end, or as many as there are.
func nearestTwo[T comparable](list []T, i int) []T {
	start := max(0, min(i-1, len(list)-3))
	return filter(list[start:min(start+3, len(list))], func(item T) bool { return item != list[i] })
}
