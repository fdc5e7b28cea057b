//go:build generate

package main

import (
	"bytes"
	"go/types"
	"math/bits"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// x86 is the machine for AVX-512 (F and DQ) or for AVX2 with FMA.
type x86 struct {
	c      *build.Context
	avx512 bool

	pool     operand.Mem // constants
	poolSize int
	known    map[uint64]int      // offsets in the pool
	edge     operand.Mem         // AVX2: where a run of set bits meets a run of clear ones
	zips     map[int]operand.Mem // AVX-512: two vectors of indices, by lane size

	sig   signature
	size  int
	words []reg.GPVirtual
	vecs  []reg.VecVirtual
	part  reg.Register // the lanes' opmask, or for AVX2 minus their count
}

func newX86(avx512 bool) *x86 {
	m := &x86{c: build.NewContext(), avx512: avx512, known: map[uint64]int{}, zips: map[int]operand.Mem{}}
	m.pool = m.c.StaticGlobal("constants")
	m.c.DataAttributes(attr.RODATA | attr.NOPTR)
	if !avx512 {
		for _, half := range []uint64{^uint64(0), 0} {
			m.edge = m.pool.Offset(m.poolSize)
			for range 4 {
				m.datum(half)
			}
		}
		return m
	}
	for _, size := range []int{4, 8} {
		m.zips[size] = m.pool.Offset(m.poolSize)
		lanes := uint64(64 / size)
		for i := range lanes {
			if size == 4 {
				m.datum(i | (lanes+i)<<32)
			} else {
				m.datum(i)
				m.datum(lanes + i)
			}
		}
	}
	return m
}

func (m *x86) datum(v uint64) {
	m.c.AddDatum(m.poolSize, operand.U64(v))
	m.poolSize += 8
}

func (m *x86) assembly() ([]byte, error) {
	file, err := m.c.Result()
	if err != nil {
		return nil, err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return nil, err
	}
	text, err := printer.NewGoAsm(printer.Config{Name: "avo"}).Print(file)
	_, text, _ = bytes.Cut(text, []byte("\n\n")) // avo's own banner
	return text, err
}

// pick chooses between an instruction's float32 and float64 forms.
func pick[F any](m *x86, single, double F) F {
	if m.size == 4 {
		return single
	}
	return double
}

func (m *x86) newWord() (word, reg.GPVirtual) {
	m.words = append(m.words, m.c.GP64())
	return word(len(m.words) - 1), m.words[len(m.words)-1]
}

func (m *x86) newVec() (vec, reg.VecVirtual) {
	r := m.c.YMM()
	if m.avx512 {
		r = m.c.ZMM()
	}
	m.vecs = append(m.vecs, r)
	return vec(len(m.vecs) - 1), r
}

func (m *x86) begin(name string, s signature, laneSize int) {
	m.sig, m.size, m.words, m.vecs = s, laneSize, make([]reg.GPVirtual, 1), make([]reg.VecVirtual, 1)
	m.c.Function(name)
	m.c.Attributes(attr.NOSPLIT)
	m.c.Signature(s.Signature)
}

func (m *x86) ret() {
	m.c.VZEROUPPER()
	m.c.RET()
}

func (m *x86) setResult(i int, v vec) {
	sum, add := m.vecs[v], pick(m, m.c.VADDPS, m.c.VADDPD)
	if m.avx512 {
		_, upper := m.newVec()
		m.c.VSHUFF64X2(operand.U8(0b1110), sum, sum, upper)
		add(upper, sum, sum)
	}
	half := m.c.XMM()
	m.c.VEXTRACTF128(operand.U8(1), sum.AsY(), half)
	add(sum.AsX(), half, half)
	for lanes := 16 / m.size; lanes > 1; lanes /= 2 {
		pick(m, m.c.VHADDPS, m.c.VHADDPD)(half, half, half)
	}
	pick(m, m.c.VMOVSS, m.c.VMOVSD)(half, m.sig.result(i).Addr)
}

func (m *x86) arg(path string) word {
	w, r := m.newWord()
	if a := m.sig.resolve(path); a.Type.Kind() == types.Bool {
		m.c.MOVBQZX(a.Addr, r)
	} else {
		m.c.MOVQ(a.Addr, r)
	}
	return w
}

func (m *x86) setArg(path string, w word) { m.c.MOVQ(m.words[w], m.sig.resolve(path).Addr) }

func (m *x86) copyWord(w word) word {
	dst, r := m.newWord()
	m.c.MOVQ(m.words[w], r)
	return dst
}

func (m *x86) addWord(dst, w word)       { m.c.ADDQ(m.words[w], m.words[dst]) }
func (m *x86) addNumber(dst word, n int) { m.c.ADDQ(operand.I32(n), m.words[dst]) }
func (m *x86) label(name string)         { m.c.Label(name) }
func (m *x86) jump(label string)         { m.c.JMP(operand.LabelRef(label)) }

func (m *x86) scale(dst word, powerOfTwo int) {
	m.c.SHLQ(operand.U8(bits.TrailingZeros(uint(powerOfTwo))), m.words[dst])
}

func (m *x86) jumpIf(w word, c condition, n int, label string) {
	m.c.CMPQ(m.words[w], operand.I32(n))
	[]func(operand.Op){less: m.c.JLT, atLeast: m.c.JGE, equal: m.c.JEQ}[c](operand.LabelRef(label))
}

func (m *x86) countDown(w word, label string) {
	m.c.DECQ(m.words[w])
	m.c.JNE(operand.LabelRef(label))
}

func (m *x86) setPartial(count word) {
	r := m.c.GP64()
	if !m.avx512 {
		m.c.MOVQ(m.words[count], r)
		m.c.NEGQ(r)
		m.part = r
		return
	}
	m.part = m.c.K()
	m.c.MOVQ(operand.I32(-1), r)
	m.c.BZHIQ(m.words[count], r, r)
	m.c.KMOVW(r.As32(), m.part)
}

// laneMask loads the AVX2 mask afresh, since no register can be spared for it.
func (m *x86) laneMask(narrow bool) reg.Register {
	table, mask, size := m.c.GP64(), m.c.YMM(), m.size
	if narrow {
		mask, size = m.c.XMM(), 4
	}
	m.c.LEAQ(m.edge, table)
	m.c.VMOVUPS(operand.Mem{Base: table, Index: m.part, Scale: uint8(size)}, mask)
	return mask
}

// memoryForm returns p's address, and the part of r that is as wide as p.
func (m *x86) memoryForm(p place, r reg.VecVirtual) (operand.Mem, reg.Register) {
	address := operand.Mem{Base: m.words[p.base], Disp: p.offset}
	switch {
	case !p.narrow:
		return address, r
	case m.avx512:
		return address, r.AsY()
	}
	return address, r.AsX()
}

func (m *x86) load(p place) vec {
	v, r := m.newVec()
	address, raw := m.memoryForm(p, r)
	switch {
	case !p.partial:
		m.c.VMOVUPS(address, raw)
	case !m.avx512:
		m.c.VMASKMOVPS(address, m.laneMask(p.narrow), raw)
	case p.narrow || m.size == 4:
		m.c.VMOVUPS_Z(address, m.part, raw)
	default:
		m.c.VMOVUPD_Z(address, m.part, raw)
	}
	if p.narrow {
		m.c.VCVTPS2PD(raw, r)
	}
	return v
}

func (m *x86) store(p place, v vec) {
	address, raw := m.memoryForm(p, m.vecs[v])
	if p.narrow {
		_, r := m.newVec()
		_, raw = m.memoryForm(p, r)
		if m.avx512 {
			m.c.VCVTPD2PS(m.vecs[v], raw)
		} else {
			m.c.VCVTPD2PSY(m.vecs[v], raw)
		}
	}
	switch {
	case !p.partial:
		m.c.VMOVUPS(raw, address)
	case !m.avx512:
		m.c.VMASKMOVPS(raw, m.laneMask(p.narrow), address)
	case p.narrow || m.size == 4:
		m.c.VMOVUPS(raw, m.part, address)
	default:
		m.c.VMOVUPD(raw, m.part, address)
	}
}

func (m *x86) splat(address operand.Mem) vec {
	v, r := m.newVec()
	pick(m, m.c.VBROADCASTSS, m.c.VBROADCASTSD)(address, r)
	return v
}

func (m *x86) factor(base, index word) vec {
	if index == 0 {
		return m.splat(operand.Mem{Base: m.words[base]})
	}
	return m.splat(operand.Mem{Base: m.words[base], Index: m.words[index], Scale: 1})
}

func (m *x86) splatArg(name string) vec { return m.splat(m.sig.resolve(name).Addr) }

func (m *x86) splatBits(bits uint64) vec {
	if bits == 0 {
		v, r := m.newVec()
		m.c.VXORPS(r, r, r)
		return v
	}
	if _, ok := m.known[bits]; !ok {
		m.known[bits] = m.poolSize
		m.datum(bits)
	}
	return m.splat(m.pool.Offset(m.known[bits]))
}

func (m *x86) copyVec(v vec) vec {
	dst, r := m.newVec()
	m.c.VMOVAPS(m.vecs[v], r)
	return dst
}

func (m *x86) apply(op operation, a, b vec) vec {
	forms := [][2]func(...operand.Op){
		plus:    {m.c.VADDPS, m.c.VADDPD},
		minus:   {m.c.VSUBPS, m.c.VSUBPD},
		times:   {m.c.VMULPS, m.c.VMULPD},
		over:    {m.c.VDIVPS, m.c.VDIVPD},
		minimum: {m.c.VMINPS, m.c.VMINPD},
		maximum: {m.c.VMAXPS, m.c.VMAXPD},
		and:     {m.c.VANDPS, m.c.VANDPD},
		xor:     {m.c.VXORPS, m.c.VXORPD},
	}[op]
	v, r := m.newVec()
	pick(m, forms[0], forms[1])(m.vecs[b], m.vecs[a], r)
	return v
}

func (m *x86) sqrt(v vec) vec {
	dst, r := m.newVec()
	pick(m, m.c.VSQRTPS, m.c.VSQRTPD)(m.vecs[v], r)
	return dst
}

func (m *x86) accumulate(sum, a, b vec) {
	pick(m, m.c.VFMADD231PS, m.c.VFMADD231PD)(m.vecs[b], m.vecs[a], m.vecs[sum])
}

func (m *x86) ifLess(a, b, then, els vec) vec {
	const orderedLess = operand.U8(0x11)
	v, r := m.newVec()
	if m.avx512 {
		mask := m.c.K()
		pick(m, m.c.VCMPPS, m.c.VCMPPD)(orderedLess, m.vecs[b], m.vecs[a], mask)
		pick(m, m.c.VBLENDMPS, m.c.VBLENDMPD)(m.vecs[then], m.vecs[els], mask, r)
	} else {
		pick(m, m.c.VCMPPS, m.c.VCMPPD)(orderedLess, m.vecs[b], m.vecs[a], r)
		m.c.VBLENDVPS(r, m.vecs[then], m.vecs[els], r)
	}
	return v
}

func (m *x86) shiftLeft(v vec, bits int) vec {
	dst, r := m.newVec()
	pick(m, m.c.VPSLLD, m.c.VPSLLQ)(operand.U8(bits), m.vecs[v], r)
	return dst
}

func (m *x86) zip(a, b vec) (low, high vec) {
	low, l := m.newVec()
	high, h := m.newVec()
	if m.avx512 {
		for i, r := range []reg.VecVirtual{l, h} {
			m.c.VMOVUPS(m.zips[m.size].Offset(64*i), r)
			pick(m, m.c.VPERMI2PS, m.c.VPERMI2PD)(m.vecs[b], m.vecs[a], r)
		}
		return low, high
	}
	// The unpacking instructions work within each half of a register.
	first := m.c.YMM()
	pick(m, m.c.VUNPCKLPS, m.c.VUNPCKLPD)(m.vecs[b], m.vecs[a], first)
	pick(m, m.c.VUNPCKHPS, m.c.VUNPCKHPD)(m.vecs[b], m.vecs[a], h)
	m.c.VPERM2F128(operand.U8(0x20), h, first, l)
	m.c.VPERM2F128(operand.U8(0x31), h, first, h)
	return low, high
}
