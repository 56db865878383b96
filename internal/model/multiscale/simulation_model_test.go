package multiscale_test

import (
	"math"
	"math/rand/v2"

	"github.com/futvol/futvol/internal/numeric/expansion"
)

// fullModel is the paper's three-factor model with η = Y + Z and Gaussian factors:
//
//	dU = −κ U dt + η dW0
//	dY = −Y/ε dt + ν √(2/ε) dW1,     Y(0) = 0
//	dZ = δ (z − Z) dt + g √δ dW2,    Z(0) = z
//
// W1 and W2 are independent given W0. It shares no code with the pricer.
type fullModel struct{ kappa, z, nu, g, rho1, rho2, eps, delta float64 }

func (m fullModel) etaBar() float64 { return math.Hypot(m.z, m.nu) }

// params are the paper's group parameters. Its Poisson equation gives ∂φ/∂y = −y − 2z, and ⟨η⟩ = η̄ η̄′ = z.
func (m fullModel) params() expansion.Params {
	return expansion.Params{
		Kappa: m.kappa, EtaBar: m.etaBar(),
		V3: math.Sqrt(m.eps/2) * m.rho1 * m.nu * (m.nu*m.nu + 2*m.z*m.z),
		V0: math.Sqrt(m.delta) * m.rho2 * m.g * m.z * m.z / (2 * m.kappa),
	}
}

// factorVols are the diffusion coefficients of Y and Z.
func (m fullModel) factorVols() (fast, slow float64) {
	return m.nu * math.Sqrt(2/m.eps), m.g * math.Sqrt(m.delta)
}

type factors struct{ u, y, z float64 }

// loading gives a future's exact log price, up to the seasonal constant: decay·U + xᵀ q x with x = (Y, Z, 1).
type loading struct {
	decay float64
	q     [3][3]float64
}

func (l *loading) logFuture(s factors) float64 {
	q := &l.q
	return l.decay*s.u + s.y*(q[0][0]*s.y+2*(q[0][1]*s.z+q[0][2])) + s.z*(q[1][1]*s.z+2*q[1][2]) + q[2][2]
}

// riccati is the loading's derivative in the time to the future's expiry, from Feynman-Kac for E[exp(U(T))].
func (m fullModel) riccati(l loading) loading {
	fast, slow := m.factorVols()
	eta, withSpot := [3]float64{1, 1, 0}, [2]float64{m.rho1 * fast, m.rho2 * slow}
	drift := [2][3]float64{{-1 / m.eps, 0, 0}, {0, -m.delta, m.delta * m.z}}
	cov := [2][2]float64{{fast * fast, withSpot[0] * withSpot[1]}, {withSpot[0] * withSpot[1], slow * slow}}
	d := loading{decay: -m.kappa * l.decay}
	for n := range 9 {
		i, j := n/3, n%3
		d.q[i][j] = l.decay * l.decay * eta[i] * eta[j] / 2
		for a := range 2 {
			pull := l.decay * withSpot[a]
			d.q[i][j] += (drift[a][i]+pull*eta[i])*l.q[a][j] + (drift[a][j]+pull*eta[j])*l.q[a][i]
			d.q[i][j] += 2 * l.q[a][i] * (cov[a][0]*l.q[0][j] + cov[a][1]*l.q[1][j])
		}
	}
	d.q[2][2] += cov[0][0]*l.q[0][0] + 2*cov[0][1]*l.q[0][1] + cov[1][1]*l.q[1][1]
	return d
}

func (l loading) plus(h float64, d loading) loading {
	l.decay += h * d.decay
	for n := range 9 {
		l.q[n/3][n%3] += h * d.q[n/3][n%3]
	}
	return l
}

// loadings solves the Riccati equation by the midpoint rule. Item k is for k steps before the future's expiry.
func (m fullModel) loadings(steps int, dt float64) []loading {
	const substeps = 32
	l, h := loading{decay: 1}, dt/substeps
	all := []loading{l}
	for range steps {
		for range substeps {
			l = l.plus(h, m.riccati(l.plus(h/2, m.riccati(l))))
		}
		all = append(all, l)
	}
	return all
}

// stepper advances the factors by the trapezoid rule. An Euler step would lose dt/2ε of the fast skew.
type stepper struct {
	fullModel
	dt, root, fast, slow, own1, own2 float64
	dampY, dampZ, fade, ito, area    float64
}

func (m fullModel) stepper(dt float64) stepper {
	s := stepper{fullModel: m, dt: dt, root: math.Sqrt(dt), fade: math.Exp(-m.kappa * dt / 2)}
	s.fast, s.slow = m.factorVols()
	s.own1, s.own2 = math.Sqrt(1-m.rho1*m.rho1), math.Sqrt(1-m.rho2*m.rho2)
	s.dampY, s.dampZ = 1/(1+dt/m.eps/2), 1/(1+dt*m.delta/2)
	// ito is the mean of (midpoint η)·ΔW0. area is the deviation of the rest of ∫η dW0, the Lévy area.
	s.ito = (m.rho1*s.fast*s.dampY + m.rho2*s.slow*s.dampZ) * dt / 2
	s.area = math.Sqrt((s.fast*s.fast*s.dampY+s.slow*s.slow*s.dampZ)*dt*dt/4 - s.ito*s.ito)
	return s
}

// next returns the factors a step later, and the variance over the step of the log future with loading l.
func (s *stepper) next(x factors, l *loading, rng *rand.Rand) (factors, float64) {
	w0 := s.root * rng.NormFloat64()
	w1 := s.rho1*w0 + s.own1*s.root*rng.NormFloat64()
	w2 := s.rho2*w0 + s.own2*s.root*rng.NormFloat64()
	y := (x.y + s.fast*w1/2) * s.dampY
	z := (x.z + (s.delta*s.z*s.dt+s.slow*w2)/2) * s.dampZ
	u := s.fade * (s.fade*x.u + (y+z)*w0 - s.ito + s.area*rng.NormFloat64())

	byY := 2 * s.fast * (l.q[0][0]*y + l.q[0][1]*z + l.q[0][2])
	byZ := 2 * s.slow * (l.q[1][0]*y + l.q[1][1]*z + l.q[1][2])
	a, b, c := l.decay*(y+z)+s.rho1*byY+s.rho2*byZ, s.own1*byY, s.own2*byZ
	return factors{u, 2*y - x.y, 2*z - x.z}, (a*a + b*b + c*c) * s.dt
}
