//go:build generate

package main

// stripRows is the height of the register block, as in package kernel.
const stripRows = 6

// multiply writes the inner loops of a product: strips of full height, and then
// one for each height that the last may have. Registers are scarce, so the
// position among the strips is kept in the arguments.
func (g *generator) multiply() {
	g.routine("multiply", "multiply", "(c Mat[T], a, b []T, depth, aRow, aStep, bStep, bPanel int, alpha T, add bool)", g.element)
	for rows := stripRows; rows >= 1; rows-- {
		top, lower := g.here("strip"), g.newLabel("lower")
		g.jumpIf(g.arg("c.Rows"), less, rows, lower)
		g.strip(rows)
		if rows == stripRows {
			g.skipStrip("c.Data.base", "c.Stride")
			g.skipStrip("a.base", "aRow")
			left := g.arg("c.Rows")
			g.addNumber(left, -stripRows)
			g.setArg("c.Rows", left)
			g.jump(top)
		} else {
			g.ret()
		}
		g.label(lower)
	}
	g.ret()
}

func (g *generator) skipStrip(pointer, stride string) {
	p, step := g.arg(pointer), g.byteArg(stride, g.size)
	for range stripRows {
		g.addWord(p, step)
	}
	g.setArg(pointer, p)
}

// strip writes a loop over whole panels, and then one block for each number of
// vectors that a last, partial panel may need.
func (g *generator) strip(rows int) {
	s := stripState{c: g.arg("c.Data.base"), b: g.arg("b.base"), rowOffsets: make([]word, rows)}
	for i := 1; i < rows; i++ {
		s.rowOffsets[i] = g.byteArg("aRow", g.size)
		if i > 1 {
			g.addWord(s.rowOffsets[i], s.rowOffsets[i-1])
		}
	}
	cols, end := g.arg("c.Cols"), g.newLabel("end")
	g.while(cols, g.panel*g.lanes(), func() {
		g.block(s, g.panel, false)
		g.addNumber(s.c, g.panel*g.bytes)
		g.addWord(s.b, g.byteArg("bPanel", g.size))
	})
	for vectors := g.panel; vectors >= 1; vectors-- {
		narrower, whole := g.newLabel("narrower"), (vectors-1)*g.lanes()
		g.jumpIf(cols, less, whole+1, narrower)
		g.addNumber(cols, -whole)
		g.setPartial(cols)
		g.block(s, vectors, true)
		g.jump(end)
		g.label(narrower)
	}
	g.label(end)
}

// stripState is the registers that last from one panel to the next.
type stripState struct {
	c, b       word
	rowOffsets []word // of each row of a from the first, for which it is 0
}

// block multiplies the strip's rows by one panel of the given width.
func (g *generator) block(s stripState, vectors int, partial bool) {
	at := func(base word, j int) place {
		return place{base: base, offset: j * g.bytes, partial: partial && j == vectors-1}
	}
	sums := make([][]vec, len(s.rowOffsets))
	for i := range sums {
		for range vectors {
			sums[i] = append(sums[i], g.constant(0))
		}
	}
	a, aStep := g.arg("a.base"), g.byteArg("aStep", g.size)
	b, bStep := g.copyWord(s.b), g.byteArg("bStep", g.size)
	g.repeat(g.arg("depth"), func() {
		row := make([]vec, vectors)
		for j := range row {
			row[j] = g.load(at(b, j))
		}
		for i, offset := range s.rowOffsets {
			x := g.factor(a, offset)
			for j := range row {
				g.accumulate(sums[i][j], row[j], x)
			}
		}
		g.addWord(a, aStep)
		g.addWord(b, bStep)
	})

	alpha, c, stride := g.splatArg("alpha"), g.copyWord(s.c), g.byteArg("c.Stride", g.size)
	storeAll := func(value func(p place, sum vec) vec) {
		for i, row := range sums {
			if i > 0 {
				g.addWord(c, stride)
			}
			for j, sum := range row {
				g.store(at(c, j), value(at(c, j), sum))
			}
		}
	}
	overwrite, stored := g.newLabel("overwrite"), g.newLabel("stored")
	g.jumpIf(g.arg("add"), equal, 0, overwrite)
	storeAll(func(p place, sum vec) vec { return g.onto(g.load(p), sum, alpha) })
	g.jump(stored)
	g.label(overwrite)
	storeAll(func(_ place, sum vec) vec { return g.mul(sum, alpha) })
	g.label(stored)
}

// transpose writes the transposition of a matrix made of whole squares of side
// lanes. Each of log₂(lanes) perfect shuffles moves one bit of an element's
// index from its row to its column.
func (g *generator) transpose() {
	g.routine("transpose", "transpose", "(dst, src Mat[T])", g.element)
	n := g.lanes()
	dst, dstStride := g.arg("dst.Data.base"), g.byteArg("dst.Stride", g.size)
	src, srcStride := g.arg("src.Data.base"), g.byteArg("src.Stride", g.size)
	g.while(g.arg("src.Cols"), n, func() {
		from, corner := g.copyWord(src), g.copyWord(dst)
		g.while(g.arg("src.Rows"), n, func() {
			rows := make([]vec, n)
			for i := range rows {
				rows[i] = g.load(place{base: from})
				g.addWord(from, srcStride)
			}
			for bit := 1; bit < n; bit *= 2 {
				shuffled := make([]vec, n)
				for i := range n / 2 {
					shuffled[2*i], shuffled[2*i+1] = g.zip(rows[i], rows[i+n/2])
				}
				rows = shuffled
			}
			to := g.copyWord(corner)
			for _, row := range rows {
				g.store(place{base: to}, row)
				g.addWord(to, dstStride)
			}
			g.addNumber(corner, g.bytes)
		})
		g.addNumber(src, g.bytes)
		g.addWord(dst, g.byteArg("dst.Stride", n*g.size))
	})
	g.ret()
}
