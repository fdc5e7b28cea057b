// Package amber reads AMBER's NetCDF trajectories and its prmtop topologies.
//
// A trajectory follows the AMBER convention, which LAMMPS, MDTraj and MDAnalysis
// write too: the variables coordinates, cell_lengths, cell_angles and time have a
// record for each frame, and each may carry a unit and a scale_factor.
package amber

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/netcdf"
)

// Units by their names in the singular. A variable with none has the convention's.
var (
	// LAMMPS's reduced unit is read as Å, as it must be in a DCD file.
	lengthUnits = map[string]float64{"": md.Angstrom, "angstrom": md.Angstrom, "lj": md.Angstrom, "nanometer": 1}
	angleUnits  = map[string]float64{"": 1, "degree": 1}
	timeUnits   = map[string]float64{"": 1, "femtosecond": 1e-3, "picosecond": 1, "nanosecond": 1e3}
)

// IsTrajectory reports whether a NetCDF file follows the convention.
func IsTrajectory(f *netcdf.File) bool {
	isSeparator := func(r rune) bool { return r == ',' || r == ' ' }
	return slices.Contains(strings.FieldsFunc(f.Attributes.Text("Conventions"), isSeparator), "AMBER")
}

// A quantity is a variable, with the factor that turns it into nm, degrees or ps.
type quantity struct {
	*netcdf.Variable
	factor float64
}

// find returns nil for a variable that the file lacks. shape is that of one frame, with 0 for any length.
func find(f *netcdf.File, name string, units map[string]float64, shape ...int) (*quantity, error) {
	v := f.Variable(name)
	if v == nil {
		return nil, nil
	}
	fits := func(length, wanted int) bool { return wanted == 0 || length == wanted }
	if len(v.Shape) == 0 || v.Dimensions[0] != "frame" || !slices.EqualFunc(v.Shape[1:], shape, fits) {
		return nil, fmt.Errorf("the variable %s has the dimensions %q of %v, which are not those of an AMBER trajectory", name, v.Dimensions, v.Shape)
	}
	unit := v.Attributes.Text("units")
	factor, known := units[strings.TrimSuffix(strings.ToLower(unit), "s")]
	if !known {
		return nil, fmt.Errorf("the variable %s is in the unknown unit %q", name, unit)
	}
	return &quantity{v, factor * v.Attributes.Number("scale_factor", 1)}, nil
}

// vectors reads the first len(dst) triples of a frame.
func (q *quantity) vectors(dst []r3.Vec, w *md.Window, frame int) error {
	size := 3 * q.Type.Size()
	b, err := w.At(q.Offset(frame), int64(size)*int64(len(dst)))
	if err != nil {
		return err
	}
	var v [3]float64
	for i := range dst {
		q.Type.Decode(v[:], b[size*i:])
		dst[i] = r3.Scale(q.factor, r3.Vec{X: v[0], Y: v[1], Z: v[2]})
	}
	return nil
}

// Decoder is an [md.Decoder] for one trajectory. Its extents count frames, not bytes.
type Decoder struct {
	coordinates           *quantity
	lengths, angles, time *quantity // nil if absent
	cutOff                bool
}

// NewDecoder reads the header.
func NewDecoder(w *md.Window) (*Decoder, error) {
	f, err := netcdf.Open(w.File(), w.Size())
	if err != nil {
		return nil, err
	}
	if !IsTrajectory(f) {
		return nil, fmt.Errorf("not an AMBER trajectory: its Conventions are %q", f.Attributes.Text("Conventions"))
	}
	d := &Decoder{cutOff: f.Records < f.Declared}
	if d.coordinates, err = find(f, "coordinates", lengthUnits, 0, 3); err != nil {
		return nil, err
	}
	if d.lengths, err = find(f, "cell_lengths", lengthUnits, 3); err != nil {
		return nil, err
	}
	if d.angles, err = find(f, "cell_angles", angleUnits, 3); err != nil {
		return nil, err
	}
	d.time, _ = find(f, "time", timeUnits) // frames need no time
	switch {
	case d.coordinates == nil:
		return nil, errors.New("this AMBER file has no variable named coordinates; it may hold only velocities or forces")
	case d.coordinates.Shape[0] == 0:
		return nil, errors.New("the file holds no whole frame")
	case d.lengths != nil && d.angles == nil:
		return nil, errors.New("the file has cell_lengths, but no cell_angles")
	}
	return d, md.CheckAtoms(d.Atoms())
}

// Atoms implements [md.Decoder].
func (d *Decoder) Atoms() int { return d.coordinates.Shape[1] }

// Next implements [md.Decoder].
func (d *Decoder) Next(w *md.Window, previous md.Extent) (md.Extent, error) {
	frame := previous.End
	if frame == int64(d.coordinates.Shape[0]) {
		if d.cutOff {
			return md.Extent{}, md.ErrCutOff
		}
		return md.Extent{}, io.EOF
	}
	at := md.Extent{Start: frame, End: frame + 1, Time: math.NaN()}
	if d.time == nil {
		return at, nil
	}
	b, err := w.At(d.time.Offset(int(frame)), int64(d.time.Type.Size()))
	if err != nil {
		return md.Extent{}, err
	}
	var time [1]float64
	d.time.Type.Decode(time[:], b)
	if time[0] != d.time.Type.DefaultFill() {
		at.Time = d.time.factor * time[0]
	}
	return at, nil
}

// Decode implements [md.Decoder].
func (d *Decoder) Decode(w *md.Window, at md.Extent, f *md.Frame) error {
	frame := int(at.Start)
	f.Box = md.Box{}
	if err := d.coordinates.vectors(f.Positions, w, frame); err != nil || d.lengths == nil {
		return err
	}
	var cell [2]r3.Vec
	if err := errors.Join(d.lengths.vectors(cell[:1], w, frame), d.angles.vectors(cell[1:], w, frame)); err != nil {
		return err
	}
	edges, angles := cell[0], cell[1]
	f.Box = md.NewBox(edges.X, edges.Y, edges.Z, md.CosDegrees(angles.X), md.CosDegrees(angles.Y), md.CosDegrees(angles.Z))
	return nil
}
