package molecule

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/dcd"
	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/pdb"
)

var testBoxes = map[string]md.Box{
	"brick":        {{X: 2}, {Y: 3}, {Z: 2.5}},
	"dodecahedron": md.NewBox(2.5, 2.5, 2.5, 0.5, 0.5, 0),
	"octahedron":   md.NewBox(2.5, 2.5, 2.5, -1.0/3, -1.0/3, -1.0/3),
	"sheared":      {{X: 2}, {X: 7.3, Y: 2.1}, {X: -5.2, Y: 5.5, Z: 2.2}},
}

// atomsOf builds a topology with no elements from residues such as "ALA N CA C".
// Residues are numbered from 1. "|" starts a chain, and "…" skips five numbers.
func atomsOf(residues ...string) (atoms []md.Atom) {
	number, chain := 0, 'A'
	for _, text := range residues {
		switch text {
		case "|":
			chain++
		case "…":
			number += 5
		default:
			number++
			words := strings.Fields(text)
			for _, name := range words[1:] {
				atoms = append(atoms, md.Atom{Name: name, Residue: words[0], Number: number, Chain: string(chain)})
			}
		}
	}
	return atoms
}

func repeat(n int, residue string) []string { return slices.Repeat([]string{residue}, n) }

func randomVec(rng *rand.Rand) r3.Vec {
	return r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()}
}

// coil returns a random walk of n atoms, with steps of 0.15 nm.
func coil(rng *rand.Rand, n int) []r3.Vec {
	points := make([]r3.Vec, n)
	for i := 1; i < n; i++ {
		points[i] = r3.Add(points[i-1], r3.Scale(0.15, r3.Unit(randomVec(rng))))
	}
	return points
}

// scatter moves each atom to a random one of its images.
func scatter(rng *rand.Rand, points []r3.Vec, box md.Box) []r3.Vec {
	points = slices.Clone(points)
	for i := range points {
		for _, edge := range box {
			points[i] = less(points[i], float64(rng.IntN(3)-1), edge)
		}
	}
	return points
}

// searchImage finds the length of the minimum image by trying every cell within reach.
func searchImage(d r3.Vec, box md.Box, reach int) float64 {
	best := math.Inf(1)
	for i := -reach; i <= reach; i++ {
		for j := -reach; j <= reach; j++ {
			v := less(less(d, float64(i), box[2]), float64(j), box[1])
			best = min(best, r3.Norm2(less(v, math.Round(r3.Dot(v, box[0])/r3.Norm2(box[0])), box[0])))
		}
	}
	return math.Sqrt(best)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func save(t testing.TB, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// savePDB writes a topology in which all atoms lie 1 nm apart along a line.
func savePDB(t testing.TB, atoms []md.Atom) string {
	t.Helper()
	points := make([]r3.Vec, len(atoms))
	for i := range points {
		points[i].X = float64(i % 900)
	}
	var b bytes.Buffer
	if err := pdb.Write(&b, "test", atoms, [][]r3.Vec{points}); err != nil {
		t.Fatal(err)
	}
	return save(t, "top.pdb", b.Bytes())
}

func groText(atoms []md.Atom, time float64, points []r3.Vec, box md.Box) []byte {
	b := fmt.Appendf(nil, "test t= %g\n%d\n", time, len(atoms))
	for i, a := range atoms {
		b = fmt.Appendf(b, "%5d%-5s%5s%5d%14.9f%14.9f%14.9f\n", a.Number, a.Residue, a.Name, i, points[i].X, points[i].Y, points[i].Z)
	}
	return fmt.Appendln(b, box[0].X, box[1].Y, box[2].Z, box[0].Y, box[0].Z, box[1].X, box[1].Z, box[2].X, box[2].Y)
}

func saveGRO(t testing.TB, atoms []md.Atom, box md.Box, frames ...[]r3.Vec) string {
	t.Helper()
	var b []byte
	for i, points := range frames {
		b = append(b, groText(atoms, float64(i), points, box)...)
	}
	return save(t, "run.gro", b)
}

func dcdBytes(frames ...[]r3.Vec) []byte {
	var values []float64
	for _, p := range slices.Concat(frames...) {
		values = append(values, p.X, p.Y, p.Z)
	}
	var b bytes.Buffer
	if err := dcd.Write(&b, "test", mat.NewDense(len(frames), 3*len(frames[0]), values), 2); err != nil {
		panic(err)
	}
	return b.Bytes()
}

func plan(top, kinds, selection string) (*Spec, error) {
	return Request{Kinds: kinds, Select: selection}.Plan(top)
}

func open(t testing.TB, path string, spec *Spec) *Reader {
	t.Helper()
	r := must(Open(path, spec))
	t.Cleanup(func() { _ = r.Close() })
	return r
}

func readRows(t testing.TB, r *Reader, want func(int) bool, threads int) (rows [][]float32, err error) {
	err = r.Read(t.Context(), want, threads, func(_ int, row []float32) error {
		rows = append(rows, slices.Clone(row))
		return nil
	})
	return rows, err
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %v, want one with %q", err, part)
		}
	}
}
