package black

import "math"

// bump is the step of the premium's differences, relative to the scale on which it varies.
const bump = 5e-4

// Greeks returns Price, bit for bit, with its sensitivities. They are the European's in
// closed form plus differences of the early exercise premium, which is smooth outside the
// exercise region. Inside it Delta is ±1 and the rest are 0.
func (a American) Greeks(vol float64) Greeks {
	premium, exercise := a.premium(vol)
	if exercise {
		return Greeks{Price: a.Price(vol), Delta: float64(a.Right)}
	}
	formula, dev := Vanilla, vol*math.Sqrt(a.T)
	if a.Normal {
		formula = NormalVanilla
	}
	g := formula(a.Right, a.F, a.K, dev).Greeks(vol, a.T, a.Rate)
	g.Price = a.bound(g.Price + premium)
	if premium > 0 {
		a.addPremiumGreeks(&g, vol, premium)
	}
	return g
}

// addPremiumGreeks adds the sensitivities of the premium, which is centre, to g.
func (a American) addPremiumGreeks(g *Greeks, vol, centre float64) {
	// A positive step in each input leads away from the exercise region.
	scale := vol * math.Sqrt(a.T/(1+a.Rate*a.T))
	if !a.Normal {
		scale = a.F * min(scale, 1)
	}
	dF := a.F - float64(a.Right)*max(bump*scale, 1e-14*math.Abs(a.F)) - a.F
	dVol := bump * vol
	at := func(f, v, t float64) (float64, bool) {
		b := a
		b.F, b.T = a.F+f*dF, a.T*(1+t*bump)
		return b.premium(vol + v*dVol)
	}
	// along returns the first and second differences in one direction: central ones, unless
	// they would reach into the exercise region, where the second derivative jumps.
	along := func(f, v, t float64) (first, second float64) {
		up, _ := at(f, v, t)
		if down, exercise := at(-f, -v, -t); !exercise {
			return (up - down) / 2, up - 2*centre + down
		}
		further, _ := at(2*f, 2*v, 2*t)
		second = further - 2*up + centre
		return up - centre - second/2, second
	}
	byF, byFF := along(1, 0, 0)
	byVol, byVolVol := along(0, 1, 0)
	_, diagonal := along(1, 1, 0)
	byT, _ := along(0, 0, 1)

	g.Delta = min(max(g.Delta+byF/dF, -1), 1)
	g.Gamma += byFF / dF / dF
	g.Vega += byVol / dVol
	g.Volga += byVolVol / dVol / dVol
	g.Vanna += (diagonal - byFF - byVolVol) / 2 / dF / dVol
	g.Theta -= byT / bump / a.T
	g.Rho += (byT - byVol/2) / bump / a.Rate // the inputs enter only as σ√T and r T
}
