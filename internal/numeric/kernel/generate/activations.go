//go:build generate

package main

import (
	"fmt"
	"math"
)

// activation is the vector form of a kernel.Func.
type activation struct {
	name       string
	value      func(z vec) vec
	slope      func(x vec) vec
	fromOutput bool // slope takes the value, not z
}

func (g *generator) activationList() []activation {
	one := func() vec { return g.constant(1) }
	same := func(x vec) vec { return x }
	sin := func(z vec) vec { return g.wave(z, 0) }
	cos := func(z vec) vec { return g.wave(z, 0.5) }
	return []activation{
		{"Identity", same, func(vec) vec { return one() }, true},
		{"Tanh", g.tanh, func(y vec) vec { return g.onto(one(), g.neg(y), y) }, true},
		{"Sigmoid", g.sigmoid, func(y vec) vec { return g.mul(y, g.sub(one(), y)) }, true},
		{"ReLU", g.relu, func(y vec) vec { return g.ifLess(g.constant(0), y, one(), y) }, true},
		{"ELU", g.elu, func(y vec) vec { return g.add(g.capped(y, 0), one()) }, true},
		{"GELU", g.gelu, g.geluSlope, false},
		{"Softplus", g.softplus, func(y vec) vec { return g.neg(g.expm1(g.neg(g.capped(y, g.saturation())))) }, true},
		{"Sin", sin, cos, false},
		{"Cos", cos, func(z vec) vec { return g.neg(sin(z)) }, false},
		{"Gaussian", g.gaussian, g.gaussianSlope, false},
		{"Exp", g.exp, same, true},
	}
}

func (g *generator) activations() {
	dst, src, grad, bias := g.matOf("dst"), g.matOf("src"), g.matOf("grad"), g.sliceOf("bias")

	fmt.Fprintf(g.table, "activate: [funcCount]func(dst, src Mat[float%d], bias []float%[1]d, scale float%[1]d){\n", 8*g.element)
	for _, f := range g.activationList() {
		g.routine(f.name, f.name, "(dst, src Mat[T], bias []T, scale T)", g.element)
		scale := g.splatArg("scale")
		g.walk(1, func(at []place, _ int) {
			g.store(at[0], f.value(g.onto(g.load(at[2]), g.load(at[1]), scale)))
		}, dst, src, bias)
		g.ret()
	}

	fmt.Fprintf(g.table, "},\ngradient: [funcCount]func(dst, grad, src Mat[float%d], bias []float%[1]d, scale float%[1]d){\n", 8*g.element)
	for _, f := range g.activationList() {
		g.routine(f.name, f.name+"Grad", "(dst, grad, src Mat[T], bias []T, scale T)", g.element)
		scale := g.splatArg("scale")
		g.walk(1, func(at []place, _ int) {
			x := g.load(at[1])
			if !f.fromOutput {
				x = g.onto(g.load(at[2]), x, scale)
			}
			v := g.mul(f.slope(x), g.load(at[3]))
			g.store(at[0], g.zeroBelow(v, g.abs(v), byPrecision(g, 0x1p-96, 0x1p-960)))
		}, dst, src, bias, grad)
		g.ret()
	}
	g.table.WriteString("},\n")
}

// tanh |z| = e/(e + 2) with e = expm1(2|z|), which is accurate near 0 as well.
func (g *generator) tanh(z vec) vec {
	size := g.abs(z)
	e := g.expm1(g.capped(g.add(size, size), g.saturation()))
	return g.apply(xor, g.div(e, g.add(e, g.constant(2))), g.apply(xor, z, size))
}

func (g *generator) sigmoid(z vec) vec {
	e, one := g.decay(g.neg(g.abs(z)), 0), g.constant(1)
	return g.div(g.ifLess(z, g.constant(0), e, one), g.add(e, one))
}

func (g *generator) relu(z vec) vec { return g.floored(z, 0) }

func (g *generator) elu(z vec) vec {
	return g.add(g.expm1(g.floored(g.capped(z, 0), -g.saturation())), g.relu(z))
}

// softplus is max(z, 0) + ln(1 + e) with e = e^−|z|. The logarithm is the series
// of 2·artanh s, with s = e/(e + 2) ≤ ⅓.
func (g *generator) softplus(z vec) vec {
	e := g.decay(g.neg(g.abs(z)), 0)
	s := g.div(e, g.add(e, g.constant(2)))
	p := g.polynomial(g.mul(s, s), byPrecision(g, 7, 16), func(k int) float64 { return 2 / float64(2*k+1) })
	return g.onto(g.relu(z), s, p)
}

// exp keeps a factor of two for last, since 2ⁿ may overflow when eᶻ does not.
func (g *generator) exp(z vec) vec {
	s, q := g.expParts(g.capped(g.floored(z, g.cut()), byPrecision(g, 89.0, 710)), 0, 1)
	e := g.fma(s, q, s)
	return g.zeroBelow(g.add(e, e), z, g.cut())
}

func (g *generator) gaussian(z vec) vec { return g.bell(g.capped(g.abs(z), g.bellEnd(1)), 1) }

func (g *generator) gaussianSlope(z vec) vec {
	z = g.floored(g.capped(z, g.bellEnd(1)), -g.bellEnd(1))
	return g.mul(g.bell(z, 1), g.mul(z, g.constant(-2)))
}

// normalTail returns a = |z|, capped where the tail ends, and the two factors of
// Φ(−a) = e^(−a²/2)·ratio.
func (g *generator) normalTail(z vec) (a, bell, ratio vec) {
	end := g.bellEnd(0.5)
	coefficients := fitTail(end, byPrecision(g, 10, 23))
	a = g.capped(g.abs(z), end)
	pivot := g.constant(tailPivot)
	t := g.div(g.constant(1), g.add(a, pivot))
	p := g.polynomial(g.mul(g.sub(a, pivot), t), len(coefficients), func(k int) float64 { return coefficients[k] })
	return a, g.bell(a, 0.5), g.mul(p, t)
}

// gelu is z·Φ(z) = max(z, 0) − |z|·Φ(−|z|).
func (g *generator) gelu(z vec) vec {
	a, bell, ratio := g.normalTail(z)
	return g.onto(g.relu(z), g.mul(g.neg(a), ratio), bell)
}

// geluSlope is Φ(z) + z·φ(z), whose values at ±z add up to 1.
func (g *generator) geluSlope(z vec) vec {
	a, bell, ratio := g.normalTail(z)
	left := g.mul(bell, g.onto(ratio, a, g.constant(-1/(math.Sqrt2*math.SqrtPi))))
	return g.ifLess(z, g.constant(0), left, g.sub(g.constant(1), left))
}
