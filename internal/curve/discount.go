// Package curve holds what a market knows by date: its interest rates, and its futures with their listed expiries.
package curve

import (
	"math"

	"github.com/futvol/futvol/internal/base/fault"
)

// Discount is a curve of continuously compounded zero rates.
type Discount struct{ rate float64 }

// Flat returns the curve that has one rate for every date.
func Flat(rate float64) Discount { return Discount{rate} }

// Rate returns the zero rate for so many years.
func (d Discount) Rate(float64) float64 { return d.rate }

// RateWarnings warns of a rate that is more often a percentage than meant.
func RateWarnings(rate float64) fault.Warnings {
	const plausible = 0.3
	if math.Abs(rate) <= plausible {
		return nil
	}
	return fault.Warnings{fault.Percentage("rate", rate)}
}
