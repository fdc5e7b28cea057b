//go:build acceptance

package acceptance

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/dcd"
	"github.com/koopgrad/koopgrad/internal/format/gro"
	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/md/mdtest"
	"github.com/koopgrad/koopgrad/internal/format/pdb"
	"github.com/koopgrad/koopgrad/internal/format/xtc"
	"github.com/koopgrad/koopgrad/internal/molecule"
)

func moleculeBytes(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func moleculeFrames(t *testing.T, path string) []md.Frame {
	t.Helper()
	var frames []md.Frame
	var err error
	switch data := moleculeBytes(t, path); filepath.Ext(path) {
	case ".dcd":
		frames, err = mdtest.Read(dcd.NewDecoder, data)
	case ".xtc":
		frames, err = mdtest.Read(xtc.NewDecoder, data)
	case ".pdb":
		frames, err = mdtest.Read(pdb.NewDecoder, data)
	default:
		frames, err = mdtest.Read(gro.NewDecoder, data)
	}
	if err != nil {
		t.Fatalf("%s: %v", path, err)
	}
	return frames
}

func moleculeFeatures(t *testing.T, path, topology, kind, selection string) (values []float32, dt float64) {
	t.Helper()
	spec, err := molecule.Request{Kinds: kind, Select: selection, PBC: molecule.Image}.Plan(topology)
	if err != nil {
		t.Fatal(err)
	}
	r, err := molecule.Open(path, spec)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = r.Close() }()
	err = r.Read(t.Context(), nil, 0, func(_ int, row []float32) error {
		values = append(values, row...)
		return nil
	})
	if err != nil || len(r.Warnings()) > 0 || len(r.Breaks()) > 0 {
		t.Fatalf("%s: error %v, warnings %q, breaks %v", path, err, r.Warnings(), r.Breaks())
	}
	return values, r.Dt()
}

func moleculeReference(t *testing.T, path string) (values []float32) {
	t.Helper()
	if err := npyio.Read(strings.NewReader(string(moleculeBytes(t, path))), &values); err != nil {
		t.Fatal(err)
	}
	return values
}

// moleculeAgree compares lengths or angles; no length here comes near an error of 2π.
func moleculeAgree(t *testing.T, what string, got, want []float32, tol float64) {
	t.Helper()
	if len(got) != len(want) || len(got) == 0 {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	var worst float64
	for i := range got {
		worst = max(worst, math.Abs(math.Remainder(float64(got[i]-want[i]), 2*math.Pi)))
	}
	t.Logf("%s: %d values, largest difference %.1e", what, len(got), worst)
	if !(worst <= tol) {
		t.Errorf("%s differs by more than %g", what, tol)
	}
}

func TestMoleculeFormats(t *testing.T) {
	var expected map[string]json.RawMessage
	if err := json.Unmarshal(moleculeBytes(t, shared(t, "formats/expected.json")), &expected); err != nil {
		t.Fatal(err)
	}
	paths, err := filepath.Glob(filepath.Join(shared(t, "formats"), "*", "*"))
	paths = slices.DeleteFunc(paths, func(p string) bool { return !molecule.IsTrajectory(p) })
	if err != nil || len(paths) == 0 {
		t.Fatalf("no files: %v", err)
	}
	for _, path := range paths {
		name := filepath.Base(filepath.Dir(path)) + "/" + filepath.Base(path)
		var want struct {
			Frames, Atoms int
			First, Last   []float64
		}
		if err := json.Unmarshal(expected[name], &want); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		frames := moleculeFrames(t, path)
		if len(frames) != want.Frames || len(frames[0].Positions) != want.Atoms {
			t.Fatalf("%s: %d frames of %d atoms, want %+v", name, len(frames), len(frames[0].Positions), want)
		}
		first, last := frames[0].Positions[0], frames[want.Frames-1].Positions[want.Atoms-1]
		if got := []float64{first.X, first.Y, first.Z, last.X, last.Y, last.Z}; !floats.EqualApprox(got, append(want.First, want.Last...), 1e-5) {
			t.Errorf("%s: first and last position %v, want %+v", name, got, want)
		}
	}
}

// CHARMM's file holds edge vectors, and NAMD's the cosines of the angles.
func TestMoleculeCells(t *testing.T) {
	for name, want := range map[string][]float64{
		"triclinic-namd.dcd":           {8.544, 8.9443, 8.544, 65.245, 70.806, 71.696},
		"triclinic-octane-vectors.dcd": {0.41595, 0.47497, 1.1000, 94.805, 84.486, 105.108},
	} {
		b := moleculeFrames(t, shared(t, "formats/dcd/"+name))[0].Box
		angle := func(i, j int) float64 { return math.Acos(r3.Cos(b[i], b[j])) * 180 / math.Pi }
		if got := []float64{r3.Norm(b[0]), r3.Norm(b[1]), r3.Norm(b[2]), angle(1, 2), angle(0, 2), angle(0, 1)}; !floats.EqualApprox(got, want, 1e-4) {
			t.Errorf("%s: cell %v, want %v", name, got, want)
		}
	}
}

func TestMoleculeGlu7Contacts(t *testing.T) {
	got, dt := moleculeFeatures(t, shared(t, "glu7/glu7.xtc"), shared(t, "glu7/glu7.pdb"), "", "")
	moleculeAgree(t, "glu7", got, moleculeReference(t, shared(t, "glu7/contacts.npy")), 1e-4)
	if dt != 500 {
		t.Errorf("frames are %g ps apart, want 500", dt)
	}
}

func TestMoleculeAla2Dihedrals(t *testing.T) {
	for run := range 3 {
		got, dt := moleculeFeatures(t, shared(t, fmt.Sprintf("ala2/trajectory-%d.dcd", run)), shared(t, "ala2/ala2.pdb"), "dihedrals", "")
		table := string(moleculeBytes(t, shared(t, fmt.Sprintf("ala2/angles-%d.csv", run))))
		var want []float32
		for _, cell := range strings.Fields(strings.ReplaceAll(table, ",", " "))[2:] {
			v, err := strconv.ParseFloat(cell, 32)
			if err != nil {
				t.Fatal(err)
			}
			want = append(want, float32(v))
		}
		moleculeAgree(t, "ala2", got, want, 1e-4)
		if dt != 1 {
			t.Errorf("frames are %g ps apart, want 1", dt)
		}
	}
}

// moleculeScript shakes a solvated protein, wraps it atom by atom into a changing
// triclinic box that it nearly fills, and saves it in every format with MDTraj's
// own features.
const moleculeScript = `
import sys, json, itertools, numpy as np, mdtraj as md
top, out, selections = sys.argv[1], sys.argv[2], sys.argv[3:]
one = md.load(top)
rng = np.random.default_rng(1)
t = md.Trajectory(one.xyz + rng.normal(0, 0.01, (4, one.n_atoms, 3)) + rng.normal(0, 0.3, (4, 1, 3)), one.top, time=2.0 * np.arange(4))
t.unitcell_lengths = 3.6 + 0.3 * rng.random((4, 3))
t.unitcell_angles = np.array([[60, 60, 90], [70.53, 109.47, 70.53], [90, 90, 90], [80, 95, 110]])
box = t.unitcell_vectors
t.xyz = (t.xyz @ np.linalg.inv(box)) % 1 @ box
for kind in ["xtc", "dcd", "pdb", "gro"]:
    path = f"{out}/t.{kind}"
    t.save(path)
    s = md.load(path, top=top) if kind != "pdb" else md.load(path)
    if kind == "pdb":  # one CRYST1 record serves every model
        s.unitcell_vectors = np.repeat(s.unitcell_vectors[:1], 4, 0)
    pairs = list(itertools.combinations(s.top.select("name CA or (water and name O and resid < 90)"), 2))
    for name, values in dict(
        positions=s.xyz,
        contacts=md.compute_contacts(s)[0],
        distances=md.compute_distances(s, pairs),
        dihedrals=np.hstack([md.compute_phi(s)[1], md.compute_psi(s)[1]]),
    ).items():
        np.save(f"{path}.{name}.npy", np.ascontiguousarray(values, np.float32))
json.dump([one.top.select(s).tolist() for s in selections], open(f"{out}/selections.json", "w"))
`

func TestMoleculeAgreesWithMDTraj(t *testing.T) {
	top, dir := shared(t, "formats/gro/ubiquitin.gro"), t.TempDir()
	selections := []string{
		"protein", "water", "backbone", "name CA and resid 3 to 20", "resSeq 3 to 20 and not element H",
		"resname LYS ARG or (index < 40 and element N)", "chainid 0 and not (water or backbone)",
	}
	if output, err := exec.Command("python3", append([]string{"-c", moleculeScript, top, dir}, selections...)...).CombinedOutput(); err != nil {
		t.Fatalf("MDTraj: %v\n%s", err, output)
	}
	for _, format := range []string{"xtc", "dcd", "pdb", "gro"} {
		path := filepath.Join(dir, "t."+format)
		var positions []float32
		for _, f := range moleculeFrames(t, path) {
			for _, p := range f.Positions {
				positions = append(positions, float32(p.X), float32(p.Y), float32(p.Z))
			}
		}
		moleculeAgree(t, format+" positions", positions, moleculeReference(t, path+".positions.npy"), 1e-6)
		for kind, selection := range map[string]string{"contacts": "", "dihedrals": "", "distances": "name CA or (water and element O and resid < 90)"} {
			got, _ := moleculeFeatures(t, path, top, kind, selection)
			moleculeAgree(t, format+" "+kind, got, moleculeReference(t, path+"."+kind+".npy"), 1e-4)
		}
	}

	var want [][]int
	if err := json.Unmarshal(moleculeBytes(t, filepath.Join(dir, "selections.json")), &want); err != nil {
		t.Fatal(err)
	}
	for i, selection := range selections {
		spec, err := molecule.Request{Kinds: "distances", Select: selection}.Plan(top)
		if err != nil {
			t.Fatal(err)
		}
		var got []int
		for _, r := range spec.Members {
			for _, a := range r.Atoms {
				if a.Selected {
					got = append(got, a.Index)
				}
			}
		}
		if !slices.Equal(got, want[i]) {
			t.Errorf("%q selects %d atoms, and in MDTraj %d", selection, len(got), len(want[i]))
		}
	}
}
