//go:build generate

package main

import (
	"bytes"
	"fmt"
	"go/types"
	"math/bits"
	"slices"
)

// neon is the machine for arm64. It keeps R24 for addresses within one
// operation, and R25 for the constants.
type neon struct {
	functions []*listing
	*listing           // the present one
	pool      []uint64 // each fills both halves of a vector
	sig       signature
	size      int
	part      word         // the count of lanes
	scalars   map[vec]bool // loaded by factor: only lane 0 is set
}

func (m *neon) begin(name string, s signature, laneSize int) {
	m.listing = &listing{labels: map[string]int{}}
	m.functions = append(m.functions, m.listing)
	m.sig, m.size, m.scalars = s, laneSize, map[vec]bool{}
	m.header = fmt.Sprintf("// func %s%s\nTEXT ·%[1]s(SB), NOSPLIT, $0-%[3]d", name, s.String(), s.Bytes())
	m.emit("MOVD $constants<>(SB), R25")
}

func (m *neon) assembly() ([]byte, error) {
	out := bytes.NewBufferString("#include \"textflag.h\"\n\n")
	for i, v := range m.pool {
		fmt.Fprintf(out, "DATA constants<>+%d(SB)/8, $%#016x\nDATA constants<>+%d(SB)/8, $%#016[2]x\n", 16*i, v, 16*i+8)
	}
	fmt.Fprintf(out, "GLOBL constants<>(SB), RODATA|NOPTR, $%d\n", 16*len(m.pool))
	for _, f := range m.functions {
		if err := f.print(out); err != nil {
			return nil, err
		}
	}
	return out.Bytes(), nil
}

// names returns, for elements of a size, the scalar move, the lane's letter and
// the arrangement of a full vector.
func names(size int) (move, lane, arrangement string) {
	if size == 4 {
		return "FMOVS", "S", "S4"
	}
	return "FMOVD", "D", "D2"
}

// arranged writes an instruction whose operands are all vectors of lanes.
func (m *neon) arranged(mnemonic string, a, b, dst vec) {
	_, _, shape := names(m.size)
	m.emit("%s V%d.%s, V%d.%s, V%d.%s", mnemonic, a, shape, b, shape, dst, shape)
}

// encode writes one of the floating-point instructions that Go's assembler has
// no name for. code is its float32 form with registers 0.
func (m *neon) encode(mnemonic string, code uint32, dst vec, sources ...any) vec {
	if m.size == 8 {
		code |= 1 << 22
	}
	m.raw(mnemonic, code, append([]any{dst}, sources...)...)
	return dst
}

func (m *neon) ret() { m.emit("RET") }

func (m *neon) setResult(i int, v vec) {
	for lanes := 16 / m.size; lanes > 1; lanes /= 2 {
		m.encode("faddp", 0x6e20d400, v, v, v)
	}
	move, _, _ := names(m.size)
	m.emit("%s F%d, %s", move, v, m.sig.result(i).Addr.Asm())
}

func (m *neon) arg(path string) word {
	w, a, move := m.newWord(), m.sig.resolve(path), "MOVD"
	if a.Type.Kind() == types.Bool {
		move = "MOVBU"
	}
	m.emit("%s %s, R%d", move, a.Addr.Asm(), w)
	return w
}

func (m *neon) setArg(path string, w word) {
	m.emit("MOVD R%d, %s", w, m.sig.resolve(path).Addr.Asm())
}

func (m *neon) copyWord(w word) word {
	dst := m.newWord()
	m.emit("MOVD R%d, R%d", w, dst)
	return dst
}

func (m *neon) addWord(dst, w word)   { m.emit("ADD R%d, R%d", w, dst) }
func (m *neon) jump(label string)     { m.branch("B", label) }
func (m *neon) setPartial(count word) { m.part = count }

func (m *neon) addNumber(dst word, n int) {
	if n < 0 {
		m.emit("SUB $%d, R%d", -n, dst)
	} else {
		m.emit("ADD $%d, R%d", n, dst)
	}
}

func (m *neon) scale(dst word, powerOfTwo int) {
	m.emit("LSL $%d, R%d", bits.TrailingZeros(uint(powerOfTwo)), dst)
}

func (m *neon) jumpIf(w word, c condition, n int, label string) {
	m.emit("CMP $%d, R%d", n, w)
	m.branch([]string{less: "BLT", atLeast: "BGE", equal: "BEQ"}[c], label)
}

func (m *neon) countDown(w word, label string) {
	m.emit("SUBS $1, R%d", w)
	m.branch("BNE", label)
}

// transfer moves v to or from memory. NEON has no masks, so a partial vector
// goes lane by lane; loading the first lane clears the others.
func (m *neon) transfer(p place, v vec, store bool) {
	size, whole := m.size, "FMOVQ"
	if p.narrow {
		size, whole = 4, "FMOVD"
	}
	move, lane, _ := names(size)
	if !p.partial {
		move = whole
	}
	if store {
		m.emit("%s F%d, %d(R%d)", move, v, p.offset, p.base)
	} else {
		m.emit("%s %d(R%d), F%d", move, p.offset, p.base, v)
	}
	if !p.partial {
		return
	}
	done := fmt.Sprint("lanes", len(m.lines))
	for i := 1; i < 16/m.size; i++ {
		m.jumpIf(m.part, equal, i, done)
		m.emit("ADD $%d, R%d, R24", p.offset+i*size, p.base)
		if store {
			m.emit("VST1 V%d.%s[%d], (R24)", v, lane, i)
		} else {
			m.emit("VLD1 (R24), V%d.%s[%d]", v, lane, i)
		}
	}
	m.label(done)
}

func (m *neon) load(p place) vec {
	v := m.newVec()
	m.transfer(p, v, false)
	if p.narrow {
		m.raw("fcvtl", 0x0e617800, v, v)
	}
	return v
}

func (m *neon) store(p place, v vec) {
	if p.narrow {
		wide := v
		v = m.newVec()
		m.raw("fcvtn", 0x0e616800, v, wide)
	}
	m.transfer(p, v, true)
}

func (m *neon) factor(base, index word) vec {
	v := m.newVec()
	m.scalars[v] = true
	if move, _, _ := names(m.size); index == 0 {
		m.emit("%s (R%d), F%d", move, base, v)
	} else {
		m.emit("%s (R%d)(R%d), F%d", move, base, index, v)
	}
	return v
}

func (m *neon) splatArg(name string) vec {
	v := m.newVec()
	move, lane, shape := names(m.size)
	m.emit("%s %s, F%d", move, m.sig.resolve(name).Addr.Asm(), v)
	m.emit("VDUP V%d.%s[0], V%d.%s", v, lane, v, shape)
	return v
}

func (m *neon) splatBits(bits uint64) vec {
	v := m.newVec()
	if bits == 0 {
		m.emit("VMOVI $0, V%d.B16", v)
		return v
	}
	if m.size == 4 {
		bits |= bits << 32
	}
	if !slices.Contains(m.pool, bits) {
		m.pool = append(m.pool, bits)
	}
	m.emit("FMOVQ %d(R25), F%d", 16*slices.Index(m.pool, bits), v)
	return v
}

func (m *neon) copyVec(v vec) vec {
	dst := m.newVec()
	m.emit("VMOV V%d.B16, V%d.B16", v, dst)
	return dst
}

func (m *neon) bitwise(mnemonic string, a, b, dst vec) vec {
	m.emit("%s V%d.B16, V%d.B16, V%d.B16", mnemonic, a, b, dst)
	return dst
}

func (m *neon) apply(op operation, a, b vec) vec {
	switch op {
	case and:
		return m.bitwise("VAND", a, b, m.newVec())
	case xor:
		return m.bitwise("VEOR", a, b, m.newVec())
	}
	form := []struct {
		mnemonic string
		code     uint32
	}{
		plus:    {"fadd", 0x4e20d400},
		minus:   {"fsub", 0x4ea0d400},
		times:   {"fmul", 0x6e20dc00},
		over:    {"fdiv", 0x6e20fc00},
		minimum: {"fmin", 0x4ea0f400},
		maximum: {"fmax", 0x4e20f400},
	}[op]
	return m.encode(form.mnemonic, form.code, m.newVec(), a, b)
}

func (m *neon) sqrt(v vec) vec { return m.encode("fsqrt", 0x6ea1f800, m.newVec(), v) }

func (m *neon) accumulate(sum, a, b vec) {
	if m.scalars[b] {
		m.encode("fmla by lane 0", 0x4f801000, sum, a, b)
	} else {
		m.arranged("VFMLA", b, a, sum)
	}
}

func (m *neon) ifLess(a, b, then, els vec) vec {
	return m.bitwise("VBSL", els, then, m.encode("fcmgt", 0x6ea0e400, m.newVec(), b, a))
}

func (m *neon) shiftLeft(v vec, bits int) vec {
	dst := m.newVec()
	_, _, shape := names(m.size)
	m.emit("VSHL $%d, V%d.%s, V%d.%s", bits, v, shape, dst, shape)
	return dst
}

func (m *neon) zip(a, b vec) (low, high vec) {
	low, high = m.newVec(), m.newVec()
	m.arranged("VZIP1", b, a, low)
	m.arranged("VZIP2", b, a, high)
	return low, high
}
