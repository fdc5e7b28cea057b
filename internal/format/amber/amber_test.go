package amber

import (
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/md/mdtest"
	"github.com/koopgrad/koopgrad/internal/format/netcdf"
	"github.com/koopgrad/koopgrad/internal/format/netcdf/netcdftest"
)

// trajectory has two frames of two atoms, with the units and factors that LAMMPS writes.
func trajectory(version int, changes ...func(*netcdftest.File)) []byte {
	f := netcdftest.File{
		Version:    version,
		Attributes: netcdftest.Attributes{"Conventions": "CF-1.0, AMBER"},
		Dimensions: []netcdf.Dimension{{Name: "frame", Length: 2, Unlimited: true}, {Name: "atom", Length: 2}, {Name: "spatial", Length: 3}},
		Variables: []netcdftest.Variable{
			{
				Name: "coordinates", Type: netcdf.Float, Dimensions: []string{"frame", "atom", "spatial"},
				Attributes: netcdftest.Attributes{"scale_factor": 10.0}, Values: []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 0, -1, -2},
			},
			{
				Name: "time", Type: netcdf.Double, Dimensions: []string{"frame"},
				Attributes: netcdftest.Attributes{"units": "femtoseconds", "scale_factor": float32(2)}, Values: []float64{500, netcdf.Double.DefaultFill()},
			},
			{
				Name: "cell_lengths", Type: netcdf.Double, Dimensions: []string{"frame", "spatial"},
				Attributes: netcdftest.Attributes{"units": "Angstrom"}, Values: []float64{20, 30, 40, 20, 30, 0},
			},
			{Name: "cell_angles", Type: netcdf.Float, Dimensions: []string{"frame", "spatial"}, Values: []float64{60, 90, 60, 90, 90, 90}},
		},
	}
	for _, change := range changes {
		change(&f)
	}
	return f.Bytes()
}

func TestTrajectory(t *testing.T) {
	want := []md.Frame{
		{
			Positions: []r3.Vec{{X: 1, Y: 2, Z: 3}, {X: 4, Y: 5, Z: 6}},
			Box:       md.Box{{X: 2}, {X: 1.5, Y: 1.5 * math.Sqrt(3)}, {Y: 4 / math.Sqrt(3), Z: 4 * math.Sqrt(2.0/3)}},
		},
		{Positions: []r3.Vec{{X: 7, Y: 8, Z: 9}, {Y: -1, Z: -2}}, Box: md.Box{{X: 2}, {Y: 3}}},
	}
	const recordSize = 24 + 8 + 24 + 12
	for _, version := range []int{1, 2, 5} {
		data := trajectory(version)
		mdtest.Check(t, NewDecoder, data, want, 1e-12)
		mdtest.CheckCuts(t, NewDecoder, data, len(data)-recordSize)
		w := mdtest.Window(data)
		d, _ := NewDecoder(w)
		first, _ := d.Next(w, md.Extent{})
		if second, _ := d.Next(w, first); first.Time != 1 || !math.IsNaN(second.Time) {
			t.Errorf("the times are %g and %g ps, want 1 and none", first.Time, second.Time)
		}
	}
}

func TestTrajectoryRefusals(t *testing.T) {
	for cause, change := range map[string]func(*netcdftest.File){
		`Conventions are "AMBERRESTART"`: func(f *netcdftest.File) { f.Attributes["Conventions"] = "AMBERRESTART" },
		"no variable named coordinates":  func(f *netcdftest.File) { f.Variables[0].Name = "velocities" },
		`unknown unit "furlong"`:         func(f *netcdftest.File) { f.Variables[0].Attributes["units"] = "furlong" },
		"not those of an AMBER":          func(f *netcdftest.File) { slices.Reverse(f.Variables[0].Dimensions[1:]) },
		"no cell_angles":                 func(f *netcdftest.File) { f.Variables = f.Variables[:3] },
		"no whole frame":                 func(f *netcdftest.File) { f.Dimensions[0].Length = 0 },
	} {
		mdtest.CheckRefusal(t, NewDecoder, trajectory(2, change), cause)
	}
}

func FuzzDecoder(f *testing.F) {
	mdtest.Fuzz(f, NewDecoder, trajectory(1), trajectory(2), trajectory(5))
}

// prmtop has names that touch, and no bonds without hydrogen but one.
const prmtop = `%VERSION  VERSION_STAMP = V0001.000
%FLAG POINTERS
%COMMENT the counts
%FORMAT(10I8)
       4       1       1       1       0       0       0       0       0       0
       0       2       1
%FLAG ATOM_NAME
%FORMAT(20a4)
HH31CH3 N   EPW     
%FLAG CHARGE
%FORMAT(unread)
%FLAG MASS
%FORMAT(5E16.8)
  1.00800000E+00  1.20100000E+01  1.40100000E+01  0.00000000E+00
%FLAG RESIDUE_LABEL
%FORMAT(20a4)
ACE NME
%FLAG RESIDUE_POINTER
%FORMAT(10I8)
       1       3
%FLAG BONDS_INC_HYDROGEN
%FORMAT(10I8)
       0       3       1
%FLAG BONDS_WITHOUT_HYDROGEN
%FORMAT(10I8)
       3       6       2
`

const fromPDB = "%FLAG RESIDUE_NUMBER\n%FORMAT(20I4)\n  17  17\n%FLAG RESIDUE_CHAINID\n%FORMAT(20a4)\nA   B   \n%FLAG RESIDUE_ICODE\n%FORMAT(20a4)\n    C   \n"

func TestTopology(t *testing.T) {
	want := &md.Topology{
		Atoms: []md.Atom{
			{Name: "HH31", Element: "H", Residue: "ACE", Number: 1, StartsResidue: true, StartsChain: true},
			{Name: "CH3", Element: "C", Residue: "ACE", Number: 1},
			{Name: "N", Element: "N", Residue: "NME", Number: 2, StartsResidue: true},
			{Name: "EPW", Element: md.VirtualSite, Residue: "NME", Number: 2},
		},
		Bonds: []md.Bond{{0, 1}, {1, 2}},
	}
	if got, err := ReadTopology(mdtest.Window([]byte(prmtop))); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, error %v", got, err)
	}
	third := md.Atom{Name: "N", Element: "N", Residue: "NME", Number: 17, Insertion: "C", Chain: "B", StartsResidue: true, StartsChain: true}
	if got, err := ReadTopology(mdtest.Window([]byte(prmtop + fromPDB))); err != nil || got.Atoms[2] != third {
		t.Errorf("with a PDB's numbers: got %+v, error %v", got, err)
	}
}

func TestTopologyRefusals(t *testing.T) {
	for cause, change := range map[string][2]string{
		"for GROMACS":                              {"%VERSION", "; topol.top"},
		"line 4: \"%FORMAT(I0)\"":                  {"(10I8)", "(I0)"},
		"ATOM_NAME: it has 4 values, not 40000000": {"       4", "40000000"},
		`MASS: value 2 is "heavy"`:                 {"1.20100000E+01", "         heavy"},
		"do not divide up the 4 atoms":             {"       1       3\n", "       1       9\n"},
		"12 stands for none of the 4 atoms":        {"       6", "      12"},
		"it has 0 values, not 3":                   {"       3       6       2\n", ""},
	} {
		_, err := ReadTopology(mdtest.Window([]byte(strings.Replace(prmtop, change[0], change[1], 1))))
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got the error %v, want one with %q", err, cause)
		}
	}
}

func FuzzReadTopology(f *testing.F) { mdtest.FuzzTopology(f, ReadTopology, []byte(prmtop+fromPDB)) }
