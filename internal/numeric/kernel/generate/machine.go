//go:build generate

package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"
)

// Virtual registers, numbered from 1 within a function.
type (
	word int // an integer or a pointer
	vec  int
)

// place is a vector's worth of memory at base + offset.
type place struct {
	base    word
	offset  int
	partial bool // only the lanes named by setPartial; the others load as zero
	narrow  bool // float32 in memory, float64 in the lanes
}

type condition int

const (
	less condition = iota
	atLeast
	equal
)

// operation is a lane-by-lane function of two vectors. The minimum and maximum
// are NaN if their second operand is.
type operation int

const (
	plus operation = iota
	minus
	times
	over
	minimum
	maximum
	and
	xor
)

// machine is what the routines need of an instruction set. Methods that return
// a register make a new one; the others work in place.
type machine interface {
	begin(name string, s signature, laneSize int)
	ret()
	setResult(i int, v vec) // to the sum of the lanes; v is lost
	assembly() ([]byte, error)

	arg(path string) word // see signature.resolve
	setArg(path string, w word)
	copyWord(w word) word
	addWord(dst, w word)
	addNumber(dst word, n int)
	scale(dst word, powerOfTwo int)

	label(name string)
	jump(label string)
	jumpIf(w word, c condition, n int, label string)
	countDown(w word, label string) // decrements w, and jumps unless it is then 0

	setPartial(count word) // 1 ≤ count ≤ lanes; count must then stay as it is
	load(p place) vec
	store(p place, v vec)
	factor(base, index word) vec // one element, for use as accumulate's b only; index may be 0
	splatArg(name string) vec
	splatBits(bits uint64) vec

	copyVec(v vec) vec
	apply(op operation, a, b vec) vec
	sqrt(v vec) vec
	accumulate(sum, a, b vec)       // sum += a·b, rounded once
	ifLess(a, b, then, els vec) vec // els where a or b is NaN
	shiftLeft(v vec, bits int) vec
	zip(a, b vec) (low, high vec) // a₀ b₀ a₁ b₁ …
}

// signature locates a function's arguments in its frame.
type signature struct{ *gotypes.Signature }

// parseSignature reads parameters and results, which may use kernel.Mat.
func parseSignature(text string) signature {
	const source = "package kernel; type Mat[T any] struct{ Rows, Cols, Stride int; Data []T }"
	files := token.NewFileSet()
	file := must(parser.ParseFile(files, "", source, 0))
	pkg := must(new(types.Config).Check("kernel", files, []*ast.File{file}, nil))
	return signature{must(gotypes.ParseSignatureInPackage(pkg, "func"+text))}
}

// resolve finds "name", a field "name.Rows", or a slice's "name.base" or "name.len".
func (s signature) resolve(path string) *gotypes.Basic {
	steps := strings.Split(path, ".")
	c := s.Params().Lookup(steps[0])
	for _, step := range steps[1:] {
		switch step {
		case "base":
			c = c.Base()
		case "len":
			c = c.Len()
		default:
			c = c.Field(step)
		}
	}
	return must(c.Resolve())
}

func (s signature) result(i int) *gotypes.Basic { return must(s.Results().At(i).Resolve()) }

// must stops the generator at a mistake in its own tables.
func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}
