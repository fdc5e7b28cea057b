package dcd

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/md/mdtest"
)

// A dialect is one way to write three frames of five atoms.
type dialect struct {
	order         binary.ByteOrder
	wide          bool // 64-bit markers
	version       int32
	title         string
	cell          []float64
	box           md.Box // what cell means
	fixed, fourth bool
}

func (d dialect) write() (data []byte, frames []md.Frame, lastFrame int) {
	record := func(values ...any) {
		var body []byte
		for _, v := range values {
			body, _ = binary.Append(body, d.order, v)
		}
		var length any = int32(len(body))
		if d.wide {
			length = int64(len(body))
		}
		marker, _ := binary.Append(nil, d.order, length)
		data = slices.Concat(data, marker, body, marker)
	}
	flag := map[bool]int32{true: 1}
	const step = 0.002 / akma
	counts := [9]int32{0: 1, 2: 500, 8: 2 * flag[d.fixed]} // the frame count is stale
	if d.version == 0 {
		record([]byte("CORD"), counts, float64(step), [9]int32{})
	} else {
		record([]byte("CORD"), counts, float32(step), [10]int32{0: flag[d.cell != nil], 1: flag[d.fourth], 9: d.version})
	}
	record(int32(2), fmt.Appendf(nil, "%-160s", d.title))
	record(int32(5))
	if d.fixed {
		record([]int32{1, 3, 5})
	}
	for t := range 3 {
		lastFrame = len(data)
		if d.cell != nil {
			record(d.cell)
		}
		f := md.Frame{Box: d.box}
		var x, y, z []float32
		for i := range 5 {
			if d.fixed && t > 0 && i%2 == 1 {
				f.Positions = append(f.Positions, frames[0].Positions[i])
				continue
			}
			v := float64(10*t + i)
			f.Positions = append(f.Positions, r3.Vec{X: v / 10, Y: -v / 20, Z: 0.7 + v})
			x, y, z = append(x, float32(v)), append(y, float32(-v/2)), append(z, float32(7+10*v))
		}
		record(x)
		record(y)
		record(z)
		if d.fourth {
			record(x)
		}
		frames = append(frames, f)
	}
	return data, frames, lastFrame
}

func dialects() map[string]dialect {
	skewed := md.Box{{X: 2}, {X: 1.5, Y: 1.5 * math.Sqrt(3)}, {Y: 4 / math.Sqrt(3), Z: 4 * math.Sqrt(2.0/3)}}
	brick := md.Box{{X: 20}, {Y: 30}, {Z: 40}}
	all := map[string]dialect{}
	for name, d := range map[string]dialect{
		"X-PLOR":              {},
		"OpenMM":              {version: 24},
		"cosines":             {version: 24, cell: []float64{20, 0.5, 30, 0, 0.5, 40}, box: skewed},
		"degrees":             {version: 24, cell: []float64{20, 60, 30, 90, 60, 40}, box: skewed},
		"right angles":        {version: 36, cell: []float64{200, 90, 300, 90, 90, 400}, box: brick},
		"vectors":             {version: 46, cell: []float64{20, -0.5, 30, 0.2, 0.3, 40}, box: md.Box{{X: 2, Y: -0.05, Z: 0.02}, {X: -0.05, Y: 3, Z: 0.03}, {X: 0.02, Y: 0.03, Z: 4}}},
		"vectors, version 24": {version: 24, cell: []float64{20, -5, 30, 0, 0, 40}, box: md.Box{{X: 2, Y: -0.5}, {X: -0.5, Y: 3}, {Z: 4}}},
		"cpptraj":             {version: 21, title: "Cpptraj Generated dcd file.", cell: []float64{20, 30, 40, 60, 90, 60}, box: skewed},
		"cpptraj, cosines":    {version: 35, title: "the user's own title", cell: []float64{20, 0.5, 30, 0, 0.5, 40}, box: skewed},
		"cpptraj, vectors":    {version: 35, title: "Cpptraj Generated dcd file.", cell: []float64{20, -5, 30, 0, 0, 40}, box: md.Box{{X: 2, Y: -0.5}, {X: -0.5, Y: 3}, {Z: 4}}},
		"cosines, version 21": {version: 21, cell: []float64{20, 0.5, 30, 0, 0.5, 40}, box: skewed},
		"CHARMM 35":           {version: 35, title: "* A TITLE", cell: []float64{20, -0.5, 30, 0, 0, 40}, box: md.Box{{X: 2, Y: -0.05}, {X: -0.05, Y: 3}, {Z: 4}}},
		"fixed atoms":         {version: 46, fixed: true, cell: []float64{200, 0, 300, 0, 0, 400}, box: brick},
		"fourth dimension":    {version: 46, fourth: true},
	} {
		for _, d.order = range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
			for _, d.wide = range []bool{false, true} {
				all[fmt.Sprint(name, " ", d.order, " wide=", d.wide)] = d
			}
		}
	}
	return all
}

func TestDialects(t *testing.T) {
	for name, d := range dialects() {
		t.Run(name, func(t *testing.T) {
			data, frames, last := d.write()
			mdtest.Check(t, NewDecoder, data, frames, 1e-6)
			mdtest.CheckCuts(t, NewDecoder, data, last)
			if header, _ := NewDecoder(mdtest.Window(data)); math.Abs(header.Dt-1) > 1e-6 || header.Declared != 1 {
				t.Errorf("%d frames declared, %g ps apart", header.Declared, header.Dt)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	data, _, last := dialect{order: binary.LittleEndian, version: 24, fixed: true}.write()
	const atoms = 92 + 172 + 4
	patched := func(offset int, word uint32) []byte {
		b := slices.Clone(data)
		binary.LittleEndian.PutUint32(b[offset:], word)
		return b
	}
	unfixed := patched(8+4*wordFixed, 0)
	binary.LittleEndian.PutUint32(unfixed[atoms:], 40_000_000)
	for cause, b := range map[string][]byte{
		"not a DCD file":             []byte("x,y\n1,2\n3,4\n5,6\n"),
		"velocities":                 bytes.Replace(data, []byte("CORD"), []byte("VELD"), 1),
		"ends within its DCD header": patched(92, 1<<31),
		"atom count is -1":           patched(atoms, math.MaxUint32),
		"promises 40000000 atoms":    unfixed,
		"9 of 5 atoms are fixed":     patched(8+4*wordFixed, 9),
		"names atom 6 of 5":          patched(atoms+12, 6),
		"has length 7, not 12":       patched(last, 7),
	} {
		mdtest.CheckRefusal(t, NewDecoder, b, cause)
	}
}

func TestWrite(t *testing.T) {
	var b bytes.Buffer
	if err := Write(&b, "title", mat.NewDense(2, 6, []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 0, -1, -2}), 2.5); err != nil {
		t.Fatal(err)
	}
	mdtest.Check(t, NewDecoder, b.Bytes(), []md.Frame{
		{Positions: []r3.Vec{{X: 1, Y: 2, Z: 3}, {X: 4, Y: 5, Z: 6}}},
		{Positions: []r3.Vec{{X: 7, Y: 8, Z: 9}, {Y: -1, Z: -2}}},
	}, 1e-6)
	if d, _ := NewDecoder(mdtest.Window(b.Bytes())); math.Abs(d.Dt-2.5) > 1e-6 || d.Declared != 2 {
		t.Errorf("%d frames declared, %g ps apart", d.Declared, d.Dt)
	}
}

func TestTimeStepOfEachWriter(t *testing.T) {
	for _, c := range []struct {
		title      string
		step, want float64 // in the header, and in ps
	}{
		{"Written by LAMMPS", 2.5, 0},
		{"Created by DCD plugin", 1, 0},
		{"Cpptraj Generated dcd file.", 0.001 / akma, 0},
		{"Cpptraj generated dcd file.", 0.001, 0},
		{"Cpptraj Generated dcd file.", 20 / akma, 20},
		{"REMARK FILETYPE CORD DCD GENERATED BY CP2K", 1, 0.001},
		{"", 1 / akma, 0},
		{"", 5 / akma, 5},
		{"Created by OpenMM", 0.001 / akma, 0.001},
	} {
		var b bytes.Buffer
		if err := Write(&b, c.title, mat.NewDense(1, 3, nil), c.step*akma); err != nil {
			t.Fatal(err)
		}
		if d, err := NewDecoder(mdtest.Window(b.Bytes())); err != nil || math.Abs(d.Dt-c.want) > 1e-6*c.want {
			t.Errorf("%+v: %+v, error %v", c, d, err)
		}
	}
}

func TestTitleLongerThanItsRecord(t *testing.T) {
	data, frames, _ := dialect{order: binary.LittleEndian, version: 24}.write()
	const count = 92 + 4
	data[count] = 3
	mdtest.Check(t, NewDecoder, slices.Insert(data, count+4, make([]byte, titleLine)...), frames, 1e-6)
}

func FuzzDecoder(f *testing.F) {
	var seeds [][]byte
	for _, d := range dialects() {
		data, _, _ := d.write()
		seeds = append(seeds, data)
	}
	mdtest.Fuzz(f, NewDecoder, seeds...)
}
