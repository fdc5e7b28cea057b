//go:build acceptance

package acceptance

import (
	"encoding/json"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/koopgrad/koopgrad/dataset"
)

// enginesScript prints a list of checks. Each has options, a trajectory, and a file of MDTraj's features.
const enginesScript = `
import glob, gzip, itertools, json, os, shutil, sys
import numpy as np, mdtraj as md
engines, protein, out = sys.argv[1:]
rng, checks = np.random.default_rng(1), []

def check(path, want, **options):
    name = f"{out}/{len(checks)}.npy"
    np.save(name, np.ascontiguousarray(want, np.float32))
    checks.append(dict(Path=path, Want=name, Options=options))

# The engines' own files name no atoms, so each atom is taken for an ion.
for path in sorted(glob.glob(f"{engines}/*.nc") + glob.glob(f"{engines}/*.trr")):
    with md.open(path) as file:
        count = file.read(1)[0].shape[1]
    top = md.Topology()
    chain = top.add_chain()
    for _ in range(count):
        top.add_atom("NA", md.element.sodium, top.add_residue("NA", chain))
    t = md.load(path, top=top)
    name = f"{out}/{os.path.basename(path)}.gro"
    md.Trajectory(np.zeros((1, count, 3)), top).save(name)
    if "cell_shapes" in path:  # Its last frame has no box, and MDTraj leaves that uninitialised.
        t.unitcell_lengths[2], t.unitcell_angles[2] = 0, 90
    if t.unitcell_lengths is not None:  # An edge of 0 is open.
        t.unitcell_lengths = np.where(t.unitcell_lengths > 0, t.unitcell_lengths, 1000)
    chosen = np.unique(np.linspace(0, count - 1, 30, dtype=int))
    check(path, md.compute_distances(t, list(itertools.combinations(chosen, 2))),
          Top=name, Features="distances", Select="index " + " ".join(map(str, chosen)))

def wrapped(t, edge):
    t = t[:]
    t.unitcell_lengths = edge + 0.3 * rng.random((len(t), 3))
    t.unitcell_angles = np.array([[60, 60, 90], [109.47] * 3, [90, 90, 90], [80, 95, 110]])
    t.xyz = (t.xyz @ np.linalg.inv(t.unitcell_vectors)) % 1 @ t.unitcell_vectors
    return t

top = md.load_psf(f"{engines}/776wat_1Ca.psf")
centres = rng.random((4, top.n_residues, 3)) * 3
t = wrapped(md.Trajectory(centres[:, [a.residue.index for a in top.atoms]] + rng.normal(0, 0.05, (4, top.n_atoms, 3)), top), 3)
t.save(f"{out}/water.dcd")
pairs = list(itertools.product(top.select("resid < 30"), top.select("resid 776")))
check(f"{out}/water.dcd", md.compute_distances(t, pairs),
      Top=f"{engines}/776wat_1Ca.psf", Features="distances", Select="resid < 30", Against="resid 776")

# A protein that is wider than half its box, wrapped atom by atom.
one = md.load(protein)
one = one.atom_slice(one.top.select("protein"))
one[0].save(f"{out}/p.pdb")
atoms, residues, bonds = list(one.top.atoms), list(one.top.residues), [(a.index, b.index) for a, b in one.top.bonds]
with open(f"{out}/p.prmtop", "w") as file:
    def section(flag, form, pattern, values):
        count = int(form[:2].rstrip("E"))
        rows = ["".join(pattern % v for v in values[i:i + count]) for i in range(0, len(values), count)]
        print(f"%FLAG {flag}", f"%FORMAT({form})", *rows or [""], sep="\n", file=file)
    print("%VERSION  VERSION_STAMP = V0001.000", file=file)
    section("POINTERS", "10I8", "%8d", [len(atoms), 1, 0, len(bonds)] + [0] * 7 + [len(residues), len(bonds)] + [0] * 18)
    section("ATOM_NAME", "20a4", "%-4s", [a.name for a in atoms])
    section("MASS", "5E16.8", "%16.8E", [a.element.mass for a in atoms])
    section("RESIDUE_LABEL", "20a4", "%-4s", [r.name for r in residues])
    section("RESIDUE_POINTER", "10I8", "%8d", [r.atom(0).index + 1 for r in residues])
    section("BONDS_INC_HYDROGEN", "10I8", "%8d", [])
    section("BONDS_WITHOUT_HYDROGEN", "10I8", "%8d", [v for a, b in bonds for v in (3 * a, 3 * b, 1)])
whole = md.Trajectory(one.xyz + rng.normal(0, 0.01, (4, one.n_atoms, 3)), md.load_prmtop(f"{out}/p.prmtop"))
angles = md.compute_phi, md.compute_psi, md.compute_chi1, md.compute_chi2, md.compute_chi3, md.compute_chi4
for kind, top in [("nc", "p.prmtop"), ("trr", "p.pdb"), ("gro.gz", "p.prmtop.gz")]:
    plain = f"{out}/p.{kind.removesuffix('.gz')}"
    wrapped(whole, 3.4).save(plain, **({"precision": 6} if kind == "gro.gz" else {}))
    for path in plain, f"{out}/p.prmtop":
        with open(path, "rb") as source, gzip.open(path + ".gz", "wb") as packed:
            shutil.copyfileobj(source, packed)
    want = np.hstack([md.compute_contacts(whole)[0]] + [angle(whole)[1] for angle in angles])
    check(f"{out}/p.{kind}", want, Top=f"{out}/{top}", Features="contacts,dihedrals,sidechains")
json.dump(checks, open(f"{out}/checks.json", "w"))
`

// readMolecule returns the features of a trajectory, as a user's program gets them.
func readMolecule(t *testing.T, path string, o dataset.Options) (*dataset.Trajectories, []float32) {
	t.Helper()
	data, values := openData(t, o, path)
	narrow := make([]float32, len(values))
	for i, v := range values {
		narrow[i] = float32(v)
	}
	return data, narrow
}

func TestEnginesAgreeWithMDTraj(t *testing.T) {
	dir := t.TempDir()
	script := exec.Command("python3", "-c", enginesScript, shared(t, "engines"), shared(t, "formats/gro/ubiquitin.gro"), dir)
	if output, err := script.CombinedOutput(); err != nil {
		t.Fatalf("MDTraj: %v\n%s", err, output)
	}
	var checks []struct {
		Path, Want string
		Options    dataset.Options
	}
	if err := json.Unmarshal(moleculeBytes(t, filepath.Join(dir, "checks.json")), &checks); err != nil || len(checks) < 11 {
		t.Fatalf("%d checks, error %v", len(checks), err)
	}
	for _, c := range checks {
		_, got := readMolecule(t, c.Path, c.Options)
		moleculeAgree(t, filepath.Base(c.Path)+" with "+filepath.Base(c.Options.Top), got, moleculeReference(t, c.Want), 1e-4)
	}
}

func moleculeCase(t *testing.T, name string) string { return shared(t, "../cases/molecules/"+name) }

func TestMoleculeCasesOfFormats(t *testing.T) {
	for _, name := range []string{"whole", "wrapped", "cosines"} {
		o := dataset.Options{Top: moleculeCase(t, "rod.pdb"), Features: "distances", Select: "resSeq 1 12"}
		_, got := readMolecule(t, moleculeCase(t, "rod-cpptraj-"+name+".dcd"), o)
		moleculeAgree(t, name+" rod", got, []float32{2.2, 2.2, 2.2}, 0.02) // it trembles
	}
	_, got := readMolecule(t, moleculeCase(t, "wide-box.gro"), dataset.Options{Features: "distances"})
	moleculeAgree(t, "wide box", got, []float32{0.38}, 1e-4)
	for name, want := range map[string]struct {
		frames int
		dt     float64
		unit   string
	}{"cpptraj": {300, 1, ""}, "cp2k": {300, 0.005, "ps"}, "old-title": {3, 1, ""}} {
		data, _ := readMolecule(t, moleculeCase(t, "short-"+name+".dcd"), dataset.Options{Top: moleculeCase(t, "short.pdb")})
		if data.Frames().Len() != want.frames || data.Dt() != want.dt || data.TimeUnit() != want.unit {
			t.Errorf("%s: %d frames, %g %q apart; want %+v", name, data.Frames().Len(), data.Dt(), data.TimeUnit(), want)
		}
	}
}

func TestMoleculeCasesOfTopologies(t *testing.T) {
	columns := func(name string, o dataset.Options) []string {
		data, _ := readMolecule(t, moleculeCase(t, name), o)
		return data.Schema().Columns
	}
	plain, want := readMolecule(t, moleculeCase(t, "plain.pdb"), dataset.Options{})
	like := dataset.Options{Like: new(plain.Schema())}
	_, got := readMolecule(t, moleculeCase(t, "reordered.pdb"), like)
	moleculeAgree(t, "reordered", got, want, 1e-6)

	for _, like.Top = range []string{"", moleculeCase(t, "mutant.pdb")} {
		mutant, got := readMolecule(t, moleculeCase(t, "mutant.pdb"), like)
		_, own := readMolecule(t, moleculeCase(t, "mutant.pdb"), dataset.Options{})
		moleculeAgree(t, "mutant", got, own, 1e-6)
		if warnings := mutant.Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "GLN4 for GLU4") {
			t.Errorf("the mutant has the warnings %q", warnings)
		}
	}
	if a, b := columns("dimer.pdb", dataset.Options{}), columns("dimer.gro", dataset.Options{}); len(a) != 20 || !slices.Equal(a, b) {
		t.Errorf("the dimer has the columns %v and %v", a, b)
	}
	if got := columns("ligand.pdb", dataset.Options{Select: "protein or resname SAM", Columns: []string{"*SAM*"}}); len(got) != 7 {
		t.Errorf("the ligand has the contacts %v", got)
	}
	if got := columns("cyclic.pdb", dataset.Options{Features: "dihedrals"}); len(got) != 12 {
		t.Errorf("the ring has the dihedrals %v", got)
	}
}

func TestTumblingIsNoSlowProcess(t *testing.T) {
	for pbc, none := range map[string]bool{"whole": true, "image": false} {
		summary := train(t, "--data", moleculeCase(t, "tumbling.xtc"), "--top", moleculeCase(t, "tumbling.pdb"),
			"--lag", "2", "--pbc", pbc, "--threads", "1", "--no-report", "--out", filepath.Join(t.TempDir(), "run"))
		if strings.Contains(summary, "no process") != none {
			t.Errorf("with --pbc %s:\n%s", pbc, summary)
		}
	}
}

func TestBiasGivesTheSlowState(t *testing.T) {
	path, out := shared(t, "plumed/biased/COLVAR"), filepath.Join(t.TempDir(), "run")
	train(t, "--data", path, "--columns", "d_*", "--bias", "opes.bias", "--temperature", "300", "--lag", "1", "--threads", "1", "--no-report", "--out", out)
	train(t, "apply", out, "--data", path, "--out", filepath.Join(out, "functions.csv"))
	_, functions := readMolecule(t, filepath.Join(out, "functions.csv"), dataset.Options{Columns: []string{"phi2"}})
	_, angles := readMolecule(t, path, dataset.Options{Columns: []string{"phi"}})
	slow, state := make([]float64, len(angles)), make([]float64, len(angles))
	for i, phi := range angles {
		slow[i] = float64(functions[i])
		if phi > 0 && phi < 2.2 {
			state[i] = 1
		}
	}
	correlation := math.Abs(stat.Correlation(slow, state, nil))
	t.Logf("φ₂ correlates %.2f with φ > 0", correlation)
	if !(correlation > 0.7) {
		t.Error("that is too little")
	}
}
