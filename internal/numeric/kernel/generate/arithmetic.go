//go:build generate

package main

import "math"

// byPrecision chooses by the size of the present routine's lanes.
func byPrecision[V any](g *generator, single, double V) V {
	if g.size == 4 {
		return single
	}
	return double
}

// rounded is x as a lane holds it.
func (g *generator) rounded(x float64) float64 { return byPrecision(g, float64(float32(x)), x) }

func (g *generator) mantissaBits() int { return byPrecision(g, 23, 52) }

func (g *generator) constant(x float64) vec {
	return g.splatBits(byPrecision(g, uint64(math.Float32bits(float32(x))), math.Float64bits(x)))
}

func (g *generator) signBit() vec { return g.splatBits(1 << (8*g.size - 1)) }

func (g *generator) add(a, b vec) vec { return g.apply(plus, a, b) }
func (g *generator) sub(a, b vec) vec { return g.apply(minus, a, b) }
func (g *generator) mul(a, b vec) vec { return g.apply(times, a, b) }
func (g *generator) div(a, b vec) vec { return g.apply(over, a, b) }
func (g *generator) neg(v vec) vec    { return g.apply(xor, v, g.signBit()) }
func (g *generator) abs(v vec) vec    { return g.apply(and, v, g.splatBits(1<<(8*g.size-1)-1)) }

// capped and floored keep NaN.
func (g *generator) capped(v vec, top float64) vec { return g.apply(minimum, g.constant(top), v) }
func (g *generator) floored(v vec, bottom float64) vec {
	return g.apply(maximum, g.constant(bottom), v)
}

// onto returns sum + a·b in sum's register, whose old value is lost.
func (g *generator) onto(sum, a, b vec) vec {
	g.accumulate(sum, a, b)
	return sum
}

// fma returns a·b + c.
func (g *generator) fma(a, b, c vec) vec { return g.onto(g.copyVec(c), a, b) }

// zeroBelow returns v, or 0 where x < limit.
func (g *generator) zeroBelow(v, x vec, limit float64) vec {
	return g.ifLess(x, g.constant(limit), g.constant(0), v)
}

// polynomial returns Σ coefficient(k)·xᵏ over k < terms, by Horner's rule.
func (g *generator) polynomial(x vec, terms int, coefficient func(k int) float64) vec {
	p := g.constant(coefficient(terms - 1))
	for k := terms - 2; k >= 0; k-- {
		p = g.onto(g.constant(coefficient(k)), p, x)
	}
	return p
}

// roundingBias, added to a small number, rounds it to an integer, which then
// stands in the lowest bits of the sum.
func (g *generator) roundingBias() float64 { return math.Ldexp(1.5, g.mantissaBits()) }

// reduce returns x − n·period, taking the period in parts of a lane's precision.
func (g *generator) reduce(x, n vec, period string, parts int) vec {
	r, rest := g.copyVec(x), parseBig(period)
	for range parts {
		part := g.rounded(toFloat(rest))
		rest.Sub(rest, toBig(part))
		g.accumulate(r, n, g.constant(-part))
	}
	return r
}

func factorial(n int) float64 {
	f := 1.0
	for k := 2; k <= n; k++ {
		f *= float64(k)
	}
	return f
}

// cut is the exponent below which eˣ counts as zero, as in package kernel.
func (g *generator) cut() float64 { return byPrecision(g, -43.0, -350) }

// expParts returns s and q with e^(x+low) = 2^spare·s·(1 + q). s is a power of
// two and |q| < 0.42. low is a correction to x of a few ulp, or 0 for none.
func (g *generator) expParts(x, low vec, spare int) (s, q vec) {
	bias := g.roundingBias() + float64(byPrecision(g, 127, 1023)-spare)
	biased := g.onto(g.constant(bias), x, g.constant(math.Log2E))
	r := g.reduce(x, g.sub(biased, g.constant(bias)), ln2Digits, 2)
	if low != 0 {
		r = g.add(r, low)
	}
	// The Taylor series of eʳ − 1, for |r| ≤ ½ ln 2.
	p := g.polynomial(r, byPrecision(g, 6, 12), func(k int) float64 { return 1 / factorial(k+2) })
	return g.shiftLeft(biased, g.mantissaBits()), g.fma(g.mul(p, r), r, r)
}

// decay returns e^(x+low) for x ≤ 0, and 0 below the cut.
func (g *generator) decay(x, low vec) vec {
	s, q := g.expParts(g.floored(x, g.cut()), low, 0)
	return g.zeroBelow(g.fma(s, q, s), x, g.cut())
}

// expm1 returns eˣ − 1 for |x| ≤ saturation.
func (g *generator) expm1(x vec) vec {
	s, q := g.expParts(x, 0, 0)
	return g.onto(g.sub(s, g.constant(1)), s, q)
}

// saturation is an x for which e⁻ˣ vanishes beside 1.
func (g *generator) saturation() float64 { return byPrecision(g, 20.0, 40) }

// bellEnd is a point just past which e^(−k·x²) is cut to zero.
func (g *generator) bellEnd(k float64) float64 { return math.Ceil(math.Sqrt(-g.cut() / k)) }

// bell returns e^(−k·x²) for k a power of two and |x| ≤ bellEnd(k). It keeps the
// square's rounding error, which the exponential would magnify by k·x².
func (g *generator) bell(x vec, k float64) vec {
	scaled := g.mul(x, g.constant(-k))
	exponent := g.mul(scaled, x)
	return g.decay(exponent, g.onto(g.neg(exponent), scaled, x))
}

// wave returns sin(z + phase·π), for |z| < 2²⁰, as (−1)ᵐ sin r, where
// z = (m − phase)·π + r and |r| ≲ π/2.
func (g *generator) wave(z vec, phase float64) vec {
	turns := g.onto(g.constant(phase), z, g.constant(1/math.Pi))
	bias := g.constant(g.roundingBias())
	biased := g.add(turns, bias)
	n := g.sub(biased, bias)
	if phase != 0 {
		n = g.sub(n, g.constant(phase))
	}
	r := g.reduce(z, n, piDigits, 3)
	square := g.mul(r, r)
	p := g.polynomial(square, byPrecision(g, 6, 10), func(k int) float64 { return float64(k%2*2-1) / factorial(2*k+3) })
	return g.apply(xor, g.fma(g.mul(p, square), r, r), g.shiftLeft(biased, 8*g.size-1))
}
