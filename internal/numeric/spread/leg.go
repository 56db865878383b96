package spread

import (
	"math"

	"github.com/futvol/futvol/internal/numeric/black"
)

// Outcome is a future's price at expiry, and how that moves with the market while its driver stays the same.
type Outcome struct {
	Price float64
	// Delta and Gamma are its derivatives in today's price, with the vol of each strike held.
	// SmileDelta is the first when the smile moves too.
	Delta, Gamma, SmileDelta float64
	// Vega is its derivative in the vol, and Aging in the time to expiry.
	Vega, Aging float64
	// Vanna and Volga are Vega's derivatives in today's price and in the vol.
	Vanna, Volga float64
}

func (o *Outcome) add(weight float64, other *Outcome) {
	o.Price += weight * other.Price
	o.Delta += weight * other.Delta
	o.Gamma += weight * other.Gamma
	o.SmileDelta += weight * other.SmileDelta
	o.Vega += weight * other.Vega
	o.Aging += weight * other.Aging
	o.Vanna += weight * other.Vanna
	o.Volga += weight * other.Volga
}

// Distribution gives a future's price at expiry as a rising function of a standard normal driver.
type Distribution interface {
	// Mean is the future's price today.
	Mean() float64
	// Deviation is about the standard deviation of the price. It is 0 if the price is certain.
	Deviation() float64
	// Price returns the price at a driver, and At all of its outcome and the price's slope in the driver.
	Price(z float64) float64
	At(z float64) (o Outcome, slope float64)
	// Driver is the inverse of Price. Where there is none, it is Unreachable or its negative.
	Driver(price float64) float64
	// Bends returns the drivers, in order, at which the price's slope changes sharply. Quadrature stops at each.
	Bends() []float64
	// Beyond returns the mean of the outcome times [side·W > side·cut], when the driver is centre + width·W
	// and W is standard normal. Unless all is set, only Price need be right.
	Beyond(centre, width, cut, side float64, all bool) Outcome
}

// Unreachable is a driver that has no probability.
const Unreachable = 1e3

// Lognormal is a future above 0 under Black's model, Years from expiry.
type Lognormal struct{ Future, Vol, Years float64 }

func (l *Lognormal) dev() float64 { return l.Vol * math.Sqrt(l.Years) }

// Bends implements Distribution.
func (*Lognormal) Bends() []float64 { return nil }

// Mean implements Distribution.
func (l *Lognormal) Mean() float64 { return l.Future }

// Deviation implements Distribution.
func (l *Lognormal) Deviation() float64 { return l.Future * l.dev() }

// Price implements Distribution.
func (l *Lognormal) Price(z float64) float64 {
	dev := l.dev()
	return l.Future * black.Exp(dev*(z-dev/2))
}

// outcome completes a price, given its first two derivatives in the deviation.
func (l *Lognormal) outcome(price, perDev, bend float64) Outcome {
	delta, vega := price/l.Future, perDev*math.Sqrt(l.Years)
	return Outcome{Price: price, Delta: delta, SmileDelta: delta, Vega: vega, Aging: aging(vega, l.Vol, l.Years),
		Vanna: vega / l.Future, Volga: bend * l.Years}
}

// aging turns a derivative in the vol into one in the time to expiry.
func aging(vega, vol, years float64) float64 {
	if years == 0 {
		return 0
	}
	return vega * vol / (2 * years)
}

// At implements Distribution.
func (l *Lognormal) At(z float64) (Outcome, float64) {
	price, u := l.Price(z), z-l.dev()
	return l.outcome(price, price*u, price*(u*u-1)), price * l.dev()
}

// Driver implements Distribution.
func (l *Lognormal) Driver(price float64) float64 {
	if price <= 0 {
		return -Unreachable
	}
	return reachable(math.Log(price/l.Future)/l.dev() + l.dev()/2)
}

func reachable(z float64) float64 { return min(max(z, -Unreachable), Unreachable) }

// Beyond implements Distribution.
func (l *Lognormal) Beyond(centre, width, cut, side float64, _ bool) Outcome {
	dev := l.dev()
	mean := l.Future * black.Exp(dev*(centre-dev*(1-width*width)/2))
	// Weighted by the price, the driver less dev is normal about u, and the cut is nearer.
	u, cut := centre+dev*(width*width-1), cut-dev*width
	cdf, pdf := black.CDFAndPDF(-side * cut)
	edge := side * width * pdf
	return l.outcome(mean*cdf, mean*(u*cdf+edge), mean*((u*u+width*width-1)*cdf+(2*u+width*cut)*edge))
}

// Normal is a future of any sign under Bachelier's model, Years from expiry.
type Normal struct{ Future, Vol, Years float64 }

// Bends implements Distribution.
func (*Normal) Bends() []float64 { return nil }

// Mean implements Distribution.
func (n *Normal) Mean() float64 { return n.Future }

// Deviation implements Distribution.
func (n *Normal) Deviation() float64 { return n.Vol * math.Sqrt(n.Years) }

// Price implements Distribution.
func (n *Normal) Price(z float64) float64 { return n.Future + n.Deviation()*z }

// outcome returns the mean outcome over some drivers, given their probability and their mean times that.
func (n *Normal) outcome(chance, z float64) Outcome {
	vega := z * math.Sqrt(n.Years)
	return Outcome{Price: chance*n.Future + n.Vol*vega, Delta: chance, SmileDelta: chance, Vega: vega,
		Aging: aging(vega, n.Vol, n.Years)}
}

// At implements Distribution.
func (n *Normal) At(z float64) (Outcome, float64) { return n.outcome(1, z), n.Deviation() }

// Driver implements Distribution.
func (n *Normal) Driver(price float64) float64 { return reachable((price - n.Future) / n.Deviation()) }

// Beyond implements Distribution.
func (n *Normal) Beyond(centre, width, cut, side float64, _ bool) Outcome {
	cdf, pdf := black.CDFAndPDF(-side * cut)
	return n.outcome(cdf, centre*cdf+side*width*pdf)
}
