//go:build generate

package main

import (
	"math"
	"math/big"
)

// precision, in bits, outlasts the cancellation in tailRatio.
const precision = 1024

const (
	ln2Digits = "0.693147180559945309417232121458176568075500134360255254120680"
	piDigits  = "3.141592653589793238462643383279502884197169399375105820974944"
)

func newBig() *big.Float         { return new(big.Float).SetPrec(precision) }
func toBig(x float64) *big.Float { return newBig().SetFloat64(x) }

func parseBig(digits string) *big.Float {
	x, _ := newBig().SetString(digits)
	return x
}

func toFloat(x *big.Float) float64 {
	f, _ := x.Float64()
	return f
}

// series sums terms that start at first, each being the last times x·p/q with
// p, q = ratio(k) for k = 1, 2, …, until they no longer count.
func series(first, x *big.Float, ratio func(k float64) (p, q float64)) *big.Float {
	sum, term := newBig(), newBig().Set(first)
	for k := 1.0; term.Sign() != 0 && term.MantExp(nil) > -precision; k++ {
		sum.Add(sum, term)
		p, q := ratio(k)
		term.Mul(term, x).Mul(term, toBig(p)).Quo(term, toBig(q))
	}
	return sum
}

// tailRatio returns e^(a²/2)·Φ(−a) = ½e^(a²/2) − Σ a²ᵏ⁺¹/(2k+1)!! / √(2π),
// where 2π = 4 Σ k!/(2k+1)!!.
func tailRatio(a *big.Float) *big.Float {
	square := newBig().Mul(a, a)
	twoPi := series(toBig(4), toBig(1), func(k float64) (p, q float64) { return k, 2*k + 1 })
	even := series(toBig(0.5), square, func(k float64) (p, q float64) { return 1, 2 * k })
	odd := series(a, square, func(k float64) (p, q float64) { return 1, 2*k + 1 })
	return even.Sub(even, odd.Quo(odd, twoPi.Sqrt(twoPi)))
}

// tailPivot is the c of fitTail.
const tailPivot = 4

// fitTail returns the coefficients of a polynomial in u = (a − c)/(a + c) that
// interpolates (a + c)·tailRatio(a) at Chebyshev points of 0 ≤ a ≤ end.
func fitTail(end float64, terms int) []float64 {
	top := (end - tailPivot) / (end + tailPivot)
	nodes, c := make([]*big.Float, terms), make([]*big.Float, terms)
	for i := range nodes {
		// Rounding keeps the output the same on every platform.
		u := -1 + (top+1)*(1+math.Cos(math.Pi*(float64(i)+0.5)/float64(terms)))/2
		u = math.Round(u*4096) / 4096
		shifted := newBig().Quo(toBig(2*tailPivot), toBig(1-u))
		nodes[i], c[i] = toBig(u), newBig().Mul(shifted, tailRatio(newBig().Sub(shifted, toBig(tailPivot))))
	}
	// Newton's divided differences, then his form multiplied out.
	for order := 1; order < terms; order++ {
		for i := terms - 1; i >= order; i-- {
			c[i].Sub(c[i], c[i-1]).Quo(c[i], newBig().Sub(nodes[i], nodes[i-order]))
		}
	}
	for k := terms - 2; k >= 0; k-- {
		for i := k; i < terms-1; i++ {
			c[i].Sub(c[i], newBig().Mul(nodes[k], c[i+1]))
		}
	}
	coefficients := make([]float64, terms)
	for i := range c {
		coefficients[i] = toFloat(c[i])
	}
	return coefficients
}
