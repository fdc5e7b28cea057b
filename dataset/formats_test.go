package dataset

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/koopgrad/koopgrad/internal/format/npy"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
)

func gzipped(contents string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(contents))
	_ = w.Close()
	return b.String()
}

func TestContainers(t *testing.T) {
	want := []float64{1, 2, 4, 3, 0, 7}
	var archive bytes.Buffer
	must(t, npy.WriteArchive(&archive, []string{"dt", "x"}, []npy.Array{{Data: []float64{1}}, {Shape: []int{3, 2}, Data: want}}))
	for name, contents := range map[string]string{
		"a.CSV.GZ":  gzipped("a,b\n1,2\n4,3\n0,7\n"),
		"a.npy.gz":  gzipped(npyFile(want, 3, 2)),
		"a.npz":     archive.String(),
		"no suffix": fortranFile(want, 3, 2),
		"index.csv": ",a,b\n0,1,2\n1,4,3\n2,0,7\n",
		"a.xvg":     "# made by gmx\n@ xaxis label \"Time (ps)\"\n@ s0 legend \"a\"\n@ s1 legend \"b\"\n0 1 2\n5 4 3\n10 0 7\n",
	} {
		same(t, name, values(t, open(t, Options{}, save(t, name, contents)).Frames()), want)
	}
	archive.Reset()
	must(t, npy.WriteArchive(&archive, []string{"x", "y"}, []npy.Array{{Shape: []int{2}, Data: want[:2]}, {Shape: []int{6}, Data: want}}))
	path := save(t, "two.npz", archive.String())
	same(t, "a named array", values(t, open(t, Options{}, path+":y").Frames()), want)
	mentions(t, refusal(t, Options{}, 1, path), `"x" and "y"`, "FILE:NAME")
	mentions(t, refusal(t, Options{}, 1, path+":z"), `no array "z"`, `"x" and "y"`)
}

func TestStack(t *testing.T) {
	path := save(t, "a.npy", npyFile(squares(12), 2, 3, 2))
	same(t, "pairs", ends(t, lagged(t, open(t, Options{}, path), 2)), [][2]float64{{0, 16}, {36, 100}})
	same(t, "transposed", ends(t, lagged(t, open(t, Options{Transpose: true}, path), 1)), [][2]float64{{0, 1}, {36, 49}})
}

func TestFilesThatCannotBeRead(t *testing.T) {
	table := gzipped("a\n" + strings.Repeat("1\n2\n", 2000))
	for _, c := range []struct{ name, contents, cause string }{
		{"a.h5", "\x89HDF\r\n\x1a\n\x00", "pip install '.[fields]'"},
		{"a.h5.gz", gzipped("\x89HDF\r\n\x1a\n\x00"), "unpack the file"},
		{"b.mat", fmt.Sprintf("%-512s\x89HDF\r\n\x1a\n", "MATLAB 7.3 MAT-file"), "pip install"},
		{"a.nc", "CDF\x01\x00\x00", "NetCDF header"},
		{"a.mat", fmt.Sprintf("%-124s\x00\x02IM", "MATLAB 7.3 MAT-file"), "'-v7'"},
		{"a.bin", "\x00\x00\x01\x02\x00\x00\x00\x05", "not text"},
		{"a.npy", "", "not a NumPy file"},
		{"a.npy", npyFile(squares(8), 4, 2)[:150], "cut off"},
		{"a.npy", npyFile(nil, 0, 2), "empty"},
		{"a.npy", npyFile(squares(16), 2, 2, 2, 2), "reshape"},
		{"a.csv.gz", table[:len(table)-9], "cut off"},
		{"a.csv", "", "empty"},
		{"a.csv", "time,step\n0,0\n1,5\n", "no column is left"},
		{"a.xtc", "", "--top"},
		{"a.xyz", strings.Repeat("3\n water\nO 0.0 0.1 0.2\nH 0.5 0.6 0.1\nH 0.1 0.9 0.3\n", 3), "XYZ trajectory"},
		{"a.mdcrd", "title\n   1.000   2.000   3.000\n   4.000   5.000   6.000\n", "convert it to .dcd"},
		{"dump", "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n1\n", "LAMMPS dump"},
	} {
		mentions(t, refusal(t, Options{}, 1, save(t, c.name, c.contents)), c.name, c.cause)
	}
	mentions(t, refusal(t, Options{}, 1, t.TempDir()), "folder")
}

func TestMemoryBudget(t *testing.T) {
	const rows = 100_000
	var text strings.Builder
	want := make([]float64, rows)
	for i := range want {
		want[i] = math.Sin(float64(i))
		fmt.Fprintln(&text, want[i])
	}
	table, array := save(t, "a.txt", text.String()), save(t, "a.npy", npyFile(want, rows))
	folder := filepath.Dir(save(t, "marker", ""))
	t.Setenv("TMPDIR", folder)

	const budget = 1 << 20
	spilled := open(t, Options{Memory: budget}, table)
	same(t, "values", values(t, spilled.Frames()), want)
	if held := budget/3 - spilled.loader.budget.Left(); held > budget/3 || held < budget/8 {
		t.Errorf("%d bytes are in memory", held)
	}
	entries, err := os.ReadDir(folder)
	must(t, err)
	same(t, "files that a kill would leave", len(entries), 1)

	inPlace := open(t, Options{Memory: budget}, array)
	same(t, "values", values(t, inPlace.Frames()), want)
	same(t, "bytes copied", inPlace.loader.kept.Len(), 0)
	same(t, "bytes kept under a stride", open(t, Options{Stride: 100}, table).loader.kept.Len(), 8*rows/100)
}

// Atom 2 lies 1 + k Å from atom 1 in frame k.
func movingPair(frames int) string {
	var b strings.Builder
	for k := range frames {
		fmt.Fprintf(&b, "MODEL     %4d\n", k+1)
		for i, x := range []int{0, 1 + k} {
			fmt.Fprintf(&b, "ATOM  %5d  CA  ALA A%4d    %8.3f%8.3f%8.3f  1.00  0.00           C\n", i+1, i+1, float64(x), 0.0, 0.0)
		}
		b.WriteString("ENDMDL\n")
	}
	return b.String()
}

func TestMolecularTrajectory(t *testing.T) {
	path := save(t, "a.pdb", movingPair(20))
	data := open(t, Options{Features: "distances", Stride: 5}, path)
	p := lagged(t, data, 7)
	for i, pair := range ends(t, p) {
		if want := 0.1 + 0.5*float64(i); math.Abs(pair[0]-want)+math.Abs(pair[1]-want-0.7) > 1e-6 {
			t.Errorf("pair %d is %v", i, pair)
		}
	}
	same(t, "pairs, frames and bytes", []int{p.Len(), p.Frames().Len(), int(data.loader.kept.Len())}, []int{3, 7, 4 * 4})

	other := save(t, "b.pdb", movingPair(6))
	again := open(t, Options{Like: new(data.Schema()), Stride: 5}, other)
	same(t, "like it", values(t, again.Frames()), values(t, data.Frames())[:2])
}

// FuzzOpen checks that whatever is accepted gives only finite values.
func FuzzOpen(f *testing.F) {
	for i, seed := range []string{
		"date,id,x,w\n01/02/2024,a,1,2\n02/02/2024,b,3,4\n03/02/2024,a,,6\n04/02/2024,b,7,8\n",
		"year month day hour x\n1979 Jan 1 0 0.5\n1979 Jan 1 6 0.7\n1979 Jan 1 12 0.2\n",
		"#! FIELDS time phi\n#! SET min_phi -pi\n#! SET max_phi pi\n0 1\n0.5 2\n#! FIELDS time phi\n0 3\n0.5 1\n",
		",t,a\n0,0,1\n1,1,5\n2,2,2\n3,7,1\n", "0 5\n1 3\n2 8\n3 1\n4 4\n5 2\n", npyFile(squares(12), 2, 3, 2),
	} {
		f.Add(seed, byte(0))
		f.Add(seed, byte(37*i+1))
	}
	path := save(f, "data", "")
	f.Fuzz(func(t *testing.T, contents string, bits byte) {
		must(t, os.WriteFile(path, []byte(contents), 0o600))
		column := func(bit byte, name string) string { return strings.Repeat(name, int(bits>>bit&1)) }
		data, err := Open(t.Context(), []string{path}, Options{
			SkipMissing: bits&1 == 1, Transpose: bits&2 == 2, Stride: int(bits >> 2 & 3), Memory: 1 << 24,
			Group: column(4, "1"), Time: column(5, "0"), LogWeights: column(6, "2"), Periodic: strings.Fields(column(7, "*")),
		})
		if err != nil {
			return
		}
		defer func() { must(t, data.Close()) }()
		if p, err := data.Pairs(1); err == nil {
			all := append(values(t, p.Frames()), append(p.Weights(), p.Dt(), 1/p.Dt())...)
			same(t, "all values are finite", finite.All(all...), true)
			same(t, "pairs", len(ends(t, p)), p.Len())
			must(t, p.Close())
		}
	})
}

func BenchmarkOpen(b *testing.B) {
	const rows, cols = 20_000, 50
	data := make([]float64, rows*cols)
	for i := range data {
		data[i] = math.Sin(float64(i))
	}
	text := func(format string) string {
		var text strings.Builder
		for i, v := range data {
			fmt.Fprintf(&text, format+"%c", v, ",\n"[i%cols/(cols-1)])
		}
		return text.String()
	}
	for _, c := range [][2]string{
		{"short.csv", text("%.6f")}, {"full.csv", text("%.18e")}, {"rows.npy", npyFile(data, rows, cols)}, {"columns.npy", fortranFile(data, rows, cols)},
	} {
		path := save(b, c[0], c[1])
		b.Run(c[0], func(b *testing.B) {
			b.SetBytes(int64(len(c[1])))
			for b.Loop() {
				data, err := Open(b.Context(), []string{path}, Options{})
				must(b, err)
				must(b, data.Close())
			}
		})
	}
}
