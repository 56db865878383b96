package market

import (
	"math"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/catalog"
	"github.com/futvol/futvol/internal/curve"
)

// This file ties a listed calendar spread to its legs, where the snapshot has their calibration too.

// Listing returns the catalogue's underlying. It has no Product if there is none.
func (u *Underlying) Listing() catalog.Underlying {
	return catalog.Underlying{Product: u.Product, Spread: u.spread}
}

// link gives each listed spread the underlying of its legs.
func (s *Snapshot) link() {
	if !s.Several() {
		return
	}
	tie := func(u *Underlying) {
		if u.spread == 0 {
			return
		}
		if root := s.Of(u.Product.Root); root != nil && root.Fitted != nil {
			u.root = root
		}
	}
	tie(&s.first)
	for _, u := range s.others {
		tie(u)
	}
}

// FollowsLegs reports whether it is a listed spread whose legs are in the snapshot.
func (u *Underlying) FollowsLegs() bool { return u.root != nil }

// Legs are the two futures of a listed spread.
type Legs struct {
	// Of is nil unless the spread's price is the difference of theirs.
	Of        *Underlying
	Near, Far daycount.Time
	// near and far are their indices among the futures of Of.
	near, far int
}

// Legs returns the legs of the spread whose near leg expires then.
func (u *Underlying) Legs(expiry daycount.Time) Legs {
	if u.root == nil {
		return Legs{}
	}
	far, listed := u.Listing().Far(u.Day(expiry))
	if !listed {
		return Legs{}
	}
	a, _ := u.root.listedFuture(u.Day(expiry))
	b, _ := u.root.listedFuture(far.Expiry)
	if a == nil || b == nil {
		return Legs{}
	}
	return Legs{u.root, u.root.fromFit(a.FutureExpiry), u.root.fromFit(b.FutureExpiry), a.Index, b.Index}
}

// doubtLegs warns if a spread's root lacks one of its legs, or was fitted on the same day to other prices.
func (u *Underlying) doubtLegs(t *Term) fault.Warning {
	legs := u.Legs(t.expiry)
	if legs.Of == nil {
		return fault.Warn(fault.WarnFutureAssumed, "%s lacks a leg of the spread of %v, so it has the price that %s "+
			"was calibrated with, and does not move with its legs", u.root.Name, t.expiry, u.Name)
	}
	const ticks = 3 // a spread's options may settle from a price that is a tick or two from its legs'
	root := u.root.Fitted
	fitted := curve.Difference(root.Futures.Each()[legs.near].FuturePrice, root.Futures.Each()[legs.far].FuturePrice)
	if math.Abs(fitted-t.FitPrice) > ticks*u.Product.Tick && u.Day(root.AsOf) == u.Day(u.Fitted.AsOf) {
		return fault.Warn(fault.WarnFutureAssumed, "%s was calibrated with this spread at %.8g, but on the same day "+
			"its legs in %s differ by %.8g; the legs are used", u.Name, t.FitPrice, u.root.Name, fitted)
	}
	return fault.Warning{}
}

// follow gives a spread the difference of its legs. Its smile stays behind as far as theirs have.
func (l Legs) follow(n *Node) {
	near, far := l.Of.node(l.near), l.Of.node(l.far)
	n.Price = curve.Difference(near.Price, far.Price)
	n.Lag += l.Of.lagInPrice(near) - l.Of.lagInPrice(far)
}

func (u *Underlying) lagInPrice(n Node) float64 {
	if u.isNormal() {
		return n.Lag
	}
	return -n.Price * math.Expm1(-n.Lag)
}

// isNormal reports whether the calibration's surface is in price terms.
func (u *Underlying) isNormal() bool { return u.surface != nil && u.surface.Unit() > 0 }

// leaveToLegs takes from a step what it does to futures, if the change is to all underlyings and so moves the legs.
func (u *Underlying) leaveToLegs(c *Change, s *step, warnings *fault.Warnings) {
	switch {
	case u.spread == 0 || c.Underlying != "":
	case u.root != nil:
		if s.futureShift != 0 {
			warnings.Once(fault.WarnInputIgnored, "future_shift moves the legs of %s, and so the spread only where "+
				"it moves one; set the change's underlying to %[1]s to move the spread itself", u.Name)
		}
		s.futureReturn, s.futureShift = 0, 0
	case s.futureShift != 0:
		warnings.Once(fault.WarnFutureAssumed, "%s is not in service, so future_shift moves the spreads of %s "+
			"themselves, and not their legs", u.Product.Root, u.Name)
	}
}

// unchanged returns a spread and its legs without the request's changes of futures.
func (u *Underlying) unchanged() *Underlying {
	before, root := *u, *u.root
	before.steps, root.steps, before.root = nil, nil, &root
	return &before
}
