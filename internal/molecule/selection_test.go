package molecule

import (
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

func selected(t *topology, selects predicate) string {
	var names []string
	for i := range t.residues {
		for _, a := range t.residues[i].Atoms {
			if selects(&t.residues[i], &a) {
				names = append(names, a.Name)
			}
		}
	}
	return strings.Join(names, " ")
}

func TestSelections(t *testing.T) {
	top := must(readTopology(savePDB(t, complexAtoms()), false))
	for selection, want := range map[string]string{
		"water":                                 "OW HW1 MW",
		"ions":                                  "CA CLA",
		"element Ca Cl":                         "CL1 CA CLA",
		"hydrogen":                              "1HH3 H HG H1 HW1",
		"not heavy and not hydrogen":            "MNZ1 MW",
		"name CA and not protein":               "CA",
		"backbone and resname ACE, ser":         "C O N CA C O",
		"sidechain":                             "HG MNZ1",
		"name C1' 'OW' \"HG\"":                  "HG C1' OW",
		"name H?* && !water":                    "HG H1",
		"resid 0":                               "1HH3 CH3 C O",
		"resSeq 16 to 17 and element != C":      "N OXT CL1 H1",
		"index 0 2-3 5:6":                       "1HH3 C O H CA",
		"index>1 and index<=3":                  "C O",
		"residue >= 20 or index < 1":            "1HH3 CLA",
		"resseq -4 to 1 and index != 0":         "CH3 C O",
		"chain C and chainid == 2 and resid 11": "C1' CL1 H1",
		"water or ion and name CLA":             "OW HW1 MW CLA",
		"(water OR ion) and name CLA":           "CLA",
		"not all or nucleic or resname ion":     "",
	} {
		if got := selected(top, must(parseSelection(selection))); got != want {
			t.Errorf("%s: got %q, want %q", selection, got, want)
		}
	}
}

func TestWrongElementColumnIsCorrected(t *testing.T) {
	atoms := atomsOf("SER CA HG", "HEM FE NA", "HG HG")
	for i, element := range []string{"Ca", "Hg", "Fe", "N", "H"} {
		atoms[i].Element = element
	}
	var got []string
	for _, r := range must(readTopology(savePDB(t, atoms), false)).residues {
		for _, a := range r.Atoms {
			got = append(got, a.Element)
		}
	}
	if want := "C H FE N HG"; strings.Join(got, " ") != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestSelectionErrors(t *testing.T) {
	for selection, cause := range map[string]string{
		"protien":                 `position 1: found "protien", but expected one of all, backbone`,
		"name é and":              "position 11: found the end",
		"name CA resid 3":         `position 9: found "resid", but expected "and" or "or"`,
		"name and water":          `position 6: found "and", but expected a name`,
		"(protein":                `position 9: found the end, but expected ")"`,
		"protein)":                "position 8",
		"resid 3 to x":            `position 12: found "x", but expected a whole number`,
		"resid 7 to 3":            "runs upwards",
		"index 99999999999":       "a smaller number",
		"name 'CA":                "closing quote",
		"name C[":                 "wildcards",
		strings.Repeat("(", 5000): "100 levels",
	} {
		_, err := parseSelection(selection)
		wantError(t, err, cause)
		if _, ok := errors.AsType[*usage.Error](err); !ok {
			t.Errorf("%s: not a usage error", selection)
		}
	}
}

// FuzzPlan takes any topology and selection through to features and structures.
func FuzzPlan(f *testing.F) {
	atoms := complexAtoms()
	text := groText(atoms, 0, coil(rand.New(rand.NewPCG(1, 2)), len(atoms)), testBoxes["sheared"])
	f.Add(text, ".gro", "")
	f.Add(must(os.ReadFile(savePDB(f, atoms))), ".pdb", "(name 'C*' or resid 1 to 4 6-9) and not index >= 40")
	f.Fuzz(func(t *testing.T, data []byte, suffix, selection string) {
		if suffix != ".gro" {
			suffix = ".pdb"
		}
		path := save(t, "input"+suffix, data)
		for _, kind := range []string{Contacts, Distances, Dihedrals} {
			spec, err := plan(path, kind, selection)
			if err != nil {
				continue
			}
			r, err := Open(path, spec)
			if err != nil {
				continue
			}
			rows, _ := readRows(t, r, nil, 1)
			_ = r.Close()
			for _, row := range rows {
				if len(row) != len(spec.Columns()) || slices.ContainsFunc(row, func(v float32) bool { return !(v < math.MaxFloat32) }) {
					t.Fatalf("%s: row %v", kind, row)
				}
			}
			spec.Notes()
			_, _ = Structures(t.Context(), spec, []FrameID{{path, 0}})
		}
	})
}
