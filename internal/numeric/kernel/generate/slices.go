//go:build generate

package main

// unroll is how many vectors the light loops take at a time. The sums among
// them keep as many accumulators, to hide the latency of an addition.
const unroll = 4

// stream is an argument that a loop walks along.
type stream struct {
	name   string
	size   int  // bytes in an element
	matrix bool // a Mat; a slice starts again with every row
}

func (g *generator) sliceOf(name string) stream { return stream{name, g.element, false} }
func (g *generator) matOf(name string) stream   { return stream{name, g.element, true} }
func doubles(name string) stream                { return stream{name, 8, false} }

// step handles one vector of each stream. slot is its place in an unrolled turn.
type step func(at []place, slot int)

// walk runs body over streams of the shape of the first, which if it is a
// matrix must have a row. Every element goes through the same instructions,
// wherever it lies.
func (g *generator) walk(turn int, body step, streams ...stream) {
	starts := make([]word, len(streams))
	for i, s := range streams {
		if s.matrix {
			starts[i] = g.arg(s.name + ".Data.base")
		} else {
			starts[i] = g.arg(s.name + ".base")
		}
	}
	first := streams[0]
	if !first.matrix {
		g.walkRow(g.arg(first.name+".len"), turn, body, streams, starts)
		return
	}
	g.repeat(g.arg(first.name+".Rows"), func() {
		cursors := make([]word, len(streams))
		for i := range cursors {
			cursors[i] = g.copyWord(starts[i])
		}
		g.walkRow(g.arg(first.name+".Cols"), turn, body, streams, cursors)
		for i, s := range streams {
			if s.matrix {
				g.addWord(starts[i], g.byteArg(s.name+".Stride", s.size))
			}
		}
	})
}

func (g *generator) walkRow(count word, turn int, body step, streams []stream, cursors []word) {
	visit := func(slot int, partial bool) {
		at := make([]place, len(streams))
		for i, s := range streams {
			at[i] = place{cursors[i], slot * g.lanes() * s.size, partial, s.size < g.size}
		}
		body(at, slot)
	}
	whole := func(vectors int) {
		g.while(count, vectors*g.lanes(), func() {
			for slot := range vectors {
				visit(slot, false)
			}
			for i, s := range streams {
				g.addNumber(cursors[i], vectors*g.lanes()*s.size)
			}
		})
	}
	if turn > 1 {
		whole(turn)
	}
	whole(1)
	end := g.newLabel("end")
	g.jumpIf(count, equal, 0, end)
	g.setPartial(count)
	visit(0, true)
	g.label(end)
}

// assign finishes a light routine that stores value in its first stream.
func (g *generator) assign(value func(at []place) vec, streams ...stream) {
	g.walk(unroll, func(at []place, _ int) { g.store(at[0], value(at)) }, streams...)
	g.ret()
}

// total finishes a routine that returns the sum of the products a·b that term gives.
func (g *generator) total(term func(at []place) (a, b vec), streams ...stream) {
	var sums [unroll]vec
	for i := range sums {
		sums[i] = g.constant(0)
	}
	g.walk(unroll, func(at []place, slot int) {
		a, b := term(at)
		g.accumulate(sums[slot], a, b)
	}, streams...)
	g.setResult(0, g.add(g.add(sums[0], sums[1]), g.add(sums[2], sums[3])))
	g.ret()
}

// fourDots finishes a routine that returns the dot products of its first stream
// with the next four. also, if not nil, sees the vectors of those four.
func (g *generator) fourDots(also func(at []place, rows [4]vec), turn int, streams ...stream) {
	var sums [4][]vec
	for j := range sums {
		for range turn {
			sums[j] = append(sums[j], g.constant(0))
		}
	}
	g.walk(turn, func(at []place, slot int) {
		x, rows := g.load(at[0]), [4]vec{}
		for j := range rows {
			rows[j] = g.load(at[1+j])
			g.accumulate(sums[j][slot], x, rows[j])
		}
		if also != nil {
			also(at, rows)
		}
	}, streams...)
	for j, parts := range sums {
		for _, part := range parts[1:] {
			parts[0] = g.add(parts[0], part)
		}
		g.setResult(j, parts[0])
	}
	g.ret()
}

// adam is plainAdam, with the same roundings.
func (g *generator) adam() {
	g.routine("adam", "adam", "(x, gradient, first, second []T, keep1, gain1, keep2, gain2, rate, floor T)", 8)
	keep1, gain1, keep2, gain2 := g.splatArg("keep1"), g.splatArg("gain1"), g.splatArg("keep2"), g.splatArg("gain2")
	rate, floor := g.splatArg("rate"), g.splatArg("floor")
	g.walk(1, func(at []place, _ int) {
		slope := g.load(at[1])
		m := g.add(g.mul(keep1, g.load(at[2])), g.mul(gain1, slope))
		m = g.zeroBelow(m, g.abs(m), 1e-150)
		v := g.add(g.mul(keep2, g.load(at[3])), g.mul(g.mul(gain2, slope), slope))
		g.store(at[2], m)
		g.store(at[3], v)
		g.store(at[0], g.add(g.load(at[0]), g.div(g.mul(rate, m), g.add(g.sqrt(v), floor))))
	}, doubles("x"), doubles("gradient"), doubles("first"), doubles("second"))
	g.ret()
}

func (g *generator) slices() {
	start := func(name, signature string, size int) { g.routine(name, name, signature, size) }
	source := func(at []place) vec { return g.load(at[1]) }
	dst, src, a, b, x := g.sliceOf("dst"), g.sliceOf("src"), g.sliceOf("a"), g.sliceOf("b"), g.sliceOf("x")

	start("copy", "(dst, src Mat[T])", g.element)
	g.assign(source, g.matOf("dst"), g.matOf("src"))

	start("copy4", "(d0, d1, d2, d3, s0, s1, s2, s3 []T)", g.element)
	g.walk(1, func(at []place, _ int) {
		for j := range 4 {
			g.store(at[j], g.load(at[4+j]))
		}
	}, g.sliceOf("d0"), g.sliceOf("d1"), g.sliceOf("d2"), g.sliceOf("d3"), g.sliceOf("s0"), g.sliceOf("s1"), g.sliceOf("s2"), g.sliceOf("s3"))
	g.ret()
	for op, name := range []string{plus: "add", minus: "sub", times: "times", over: "divide"} {
		start(name, "(dst, a, b []T)", g.element)
		g.assign(func(at []place) vec { return g.apply(operation(op), g.load(at[1]), g.load(at[2])) }, dst, a, b)
	}

	start("affine", "(dst, src []T, scale, shift T)", g.element)
	scale, shift := g.splatArg("scale"), g.splatArg("shift")
	g.assign(func(at []place) vec { return g.fma(source(at), scale, shift) }, dst, src)

	start("axpy", "(dst, x []T, alpha T)", g.element)
	alpha := g.splatArg("alpha")
	axpy := func(at []place) vec { return g.onto(g.load(at[0]), source(at), alpha) }
	g.assign(axpy, dst, x)

	start("nearer", "(dst, x, y, z []T, px, py, pz T)", g.element)
	px, py, pz := g.splatArg("px"), g.splatArg("py"), g.splatArg("pz")
	g.assign(func(at []place) vec {
		dx, dy, dz := g.sub(g.load(at[1]), px), g.sub(g.load(at[2]), py), g.sub(g.load(at[3]), pz)
		return g.apply(minimum, g.load(at[0]), g.onto(g.onto(g.mul(dx, dx), dy, dy), dz, dz))
	}, dst, x, g.sliceOf("y"), g.sliceOf("z"))

	start("wideAxpy", "(dst Mat[float64], x Mat[T], alpha float64)", 8)
	alpha = g.splatArg("alpha")
	g.assign(axpy, stream{"dst", 8, true}, g.matOf("x"))

	start("standardise", "(dst []T, src, shift, factor []float64)", 8)
	g.assign(func(at []place) vec { return g.mul(g.sub(source(at), g.load(at[2])), g.load(at[3])) },
		dst, doubles("src"), doubles("shift"), doubles("factor"))

	start("dot", "(a, b []T) float64", 8)
	g.total(func(at []place) (vec, vec) { return g.load(at[0]), g.load(at[1]) }, a, b)

	start("sum", "(a []T) float64", 8)
	one := g.constant(1)
	g.total(func(at []place) (vec, vec) { return g.load(at[0]), one }, a)

	four := []stream{x, g.sliceOf("r0"), g.sliceOf("r1"), g.sliceOf("r2"), g.sliceOf("r3")}
	start("dot4", "(x, r0, r1, r2, r3 []T) (s0, s1, s2, s3 T)", g.element)
	g.fourDots(nil, 2, four...)

	if g.element == 4 {
		start("widen", "(dst []float64, src []T)", 8)
		g.assign(source, doubles("dst"), src)
		start("narrow", "(dst []T, src []float64)", 8)
		g.assign(source, dst, doubles("src"))
		return
	}
	g.adam()
	start("symRow", "(y, row, x []T, alpha T) float64", 8)
	alpha = g.splatArg("alpha")
	g.total(func(at []place) (vec, vec) {
		row, other := g.load(at[1]), g.load(at[2])
		g.store(at[0], g.onto(g.load(at[0]), row, alpha))
		return row, other
	}, doubles("y"), doubles("row"), x)

	start("symRow4", "(y, x, r0, r1, r2, r3 []T, a0, a1, a2, a3 T) (s0, s1, s2, s3 T)", 8)
	alphas := [4]vec{g.splatArg("a0"), g.splatArg("a1"), g.splatArg("a2"), g.splatArg("a3")}
	g.fourDots(func(at []place, rows [4]vec) {
		y := g.load(at[5])
		for j, row := range rows {
			g.accumulate(y, row, alphas[j])
		}
		g.store(at[5], y)
	}, 1, append(four, doubles("y"))...)
}
