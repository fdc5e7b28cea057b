// Package md holds what the readers of molecular trajectories share: frames,
// atoms, and the two steps in which a file is read. A [Decoder] first locates a
// frame, which is cheap and sequential, and then decodes it, which may be
// skipped or done in parallel.
package md

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// MaxAtoms is the largest number of atoms in a frame.
const MaxAtoms = 50_000_000

// Angstrom is the unit of DCD and PDB files, in nm.
const Angstrom = 0.1

// ErrCutOff reports a file that ends within a frame.
var ErrCutOff = errors.New("the file ends in the middle of a frame")

// Frame is one configuration, in nm.
type Frame struct {
	Positions []r3.Vec
	Box       Box
}

// Extent is the place of a frame in its file.
type Extent struct {
	Start, End int64
	Time       float64 // ps; NaN if the file does not say

	// For text formats only.
	StartLine, EndLine int   // number of lines before Start and before End
	BoxLine            int64 // offset of the line that gives the box, or −1
}

// Decoder reads one file. It does not change after it is made, so goroutines
// may share it if each has its own [Window].
type Decoder interface {
	// Atoms returns the number of atoms in every frame.
	Atoms() int
	// Next locates the frame after previous, or the first if previous is zero.
	// After the last whole frame it returns io.EOF or [ErrCutOff].
	Next(w *Window, previous Extent) (Extent, error)
	// Decode reads the box and the first len(f.Positions) atoms of a frame, at
	// most Atoms of them. Solvent usually comes last, and so costs nothing.
	Decode(w *Window, at Extent, f *Frame) error
}

// CheckAtoms refuses an atom count that is out of range.
func CheckAtoms(n int) error {
	if n < 1 || n > MaxAtoms {
		return fmt.Errorf("the atom count is %d, but must be between 1 and %d", n, MaxAtoms)
	}
	return nil
}

// Box holds the three edge vectors of a periodic cell. The zero Box means none.
type Box [3]r3.Vec

// NewBox returns the cell with edges a, b, c and the cosines of the angles α
// (between b and c), β and γ. Edge a lies along x, and b in the xy plane.
// Angles that no cell has give a flat box.
func NewBox(a, b, c, cosAlpha, cosBeta, cosGamma float64) Box {
	sinGamma := math.Sqrt(max(0, 1-cosGamma*cosGamma))
	var y float64
	if sinGamma > 0 {
		y = (cosAlpha - cosBeta*cosGamma) / sinGamma
	}
	z := math.Sqrt(max(0, 1-cosBeta*cosBeta-y*y))
	return Box{{X: a}, {X: b * cosGamma, Y: b * sinGamma}, {X: c * cosBeta, Y: c * y, Z: c * z}}
}

// CosDegrees returns the cosine of an angle in degrees, and exactly 0 for 90.
func CosDegrees(angle float64) float64 { return math.Sin((90 - angle) * math.Pi / 180) }
