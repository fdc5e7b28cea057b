package molecule

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// A torsion is the dihedral angle about the bond between the middle two of four atoms.
type torsion struct {
	name    string
	residue int // place in Spec.Members
	atoms   []*Atom
	period  float64
}

type torsions struct {
	list  []torsion
	image bool
}

// angles keeps the torsions whose four atoms are selected. A selection made for
// distances, such as the Cα atoms, may leave none: it then stands for its residues.
func (s *Spec) angles(all func() []torsion, absent string) (part, error) {
	present := slices.DeleteFunc(all(), func(t torsion) bool { return slices.Contains(t.atoms, nil) })
	list := slices.DeleteFunc(slices.Clone(present), func(t torsion) bool {
		return slices.ContainsFunc(t.atoms, func(a *Atom) bool { return !a.Selected })
	})
	if len(list) == 0 && !s.Periodic() {
		list = slices.DeleteFunc(present, func(t torsion) bool { return !s.Members[t.residue].has((*Atom).isSelected) })
	}
	if len(list) == 0 {
		return nil, usage.Advise("%s; set {Features} to contacts or distances", absent)
	}
	return &torsions{list: list, image: s.PBC != None}, nil
}

// backboneAngles lists φ = C(i−1)–N–Cα–C and then ψ = N–Cα–C–N(i+1), each by residue.
func (s *Spec) backboneAngles() []torsion {
	labels := s.labels()
	places := make(map[int]int, len(s.Members))
	for i, r := range s.Members {
		places[r.Index] = i
	}
	var phi, psi []torsion
	for i := range s.Members {
		b := &s.Members[i]
		previous := b.Index + b.Ring
		if b.Bonded {
			previous = b.Index - 1
		}
		k, isMember := places[previous]
		if !isMember || k == i {
			continue
		}
		a := &s.Members[k]
		phi = append(phi, torsion{"phi_" + labels[i], i, []*Atom{a.find("C"), b.find("N"), b.find("CA"), b.find("C")}, 2 * math.Pi})
		psi = append(psi, torsion{"psi_" + labels[k], k, []*Atom{a.find("N"), a.find("CA"), a.find("C"), b.find("N")}, 2 * math.Pi})
	}
	slices.SortStableFunc(psi, func(a, b torsion) int { return a.residue - b.residue })
	return append(phi, psi...)
}

var (
	// sideChainPath names the atoms along a side chain. Each four in a row make a χ.
	sideChainPath = [...][]string{
		{"N"}, {"CA"}, {"CB"},
		{"CG", "CG1", "SG", "OG", "OG1"}, {"CD", "CD1", "OD1", "ND1", "SD", "SE"}, {"NE", "CE", "OE1"}, {"CZ", "NZ"},
	}
	// symmetricChi is the χ whose half turn only swaps like atoms.
	symmetricChi = map[string]int{"ASP": 2, "PHE": 2, "TYR": 2, "GLU": 3}
	// acidHydrogen tells the two oxygens of a neutral acid apart.
	acidHydrogen = map[string]string{"ASP": "HD2", "GLU": "HE2"}
)

func (s *Spec) sideChainAngles() (list []torsion) {
	labels := s.labels()
	for chi := 1; chi+3 <= len(sideChainPath); chi++ {
		for i := range s.Members {
			r := &s.Members[i]
			var path []*Atom
			for _, names := range sideChainPath[:chi+3] {
				path = append(path, r.find(names...))
			}
			if r.Role != "" && !slices.Contains(path, nil) {
				list = append(list, torsion{fmt.Sprintf("chi%d_%s", chi, labels[i]), i, path[chi-1:], r.chiPeriod(chi)})
			}
		}
	}
	return list
}

// chiPeriod is π where a flip leaves the same structure. It would otherwise pass for a slow process.
func (r *Residue) chiPeriod(chi int) float64 {
	name := strings.ToUpper(r.Name)
	hydrogen, isAcid := acidHydrogen[name]
	if symmetricChi[name] != chi || isAcid && r.find(hydrogen) != nil {
		return 2 * math.Pi
	}
	return math.Pi
}

func (ts *torsions) size() int { return len(ts.list) }

func (ts *torsions) names() (names []string) {
	for _, t := range ts.list {
		names = append(names, t.name)
	}
	return names
}

func (ts *torsions) periods() (periods []float64) {
	for _, t := range ts.list {
		periods = append(periods, t.period)
	}
	return periods
}

func (ts *torsions) describe() (features []Feature) {
	atoms := ts.atoms()
	for i, t := range ts.list {
		features = append(features, Feature{Torsion: atoms[4*i:][:4:4], Image: ts.image, Period: t.period})
	}
	return features
}

func (ts *torsions) residues() (columns [][]int) {
	for _, t := range ts.list {
		columns = append(columns, []int{t.residue})
	}
	return columns
}

// atoms lists the four atoms of each torsion in turn.
func (ts *torsions) atoms() (atoms []int) {
	for _, t := range ts.list {
		for _, a := range t.atoms {
			atoms = append(atoms, a.Index)
		}
	}
	return atoms
}

// evaluator computes atan2(|b₂| b₁·(b₂×b₃), (b₁×b₂)·(b₂×b₃)) from the three bonds.
func (ts *torsions) evaluator() evaluator {
	atoms := ts.atoms()
	return func(row []float32, s *snapshot) {
		for i := range row {
			var b [3]r3.Vec
			for k := range b {
				b[k] = s.cell.image(r3.Sub(s.Positions[atoms[4*i+k+1]], s.Positions[atoms[4*i+k]]))
			}
			normal := r3.Cross(b[1], b[2])
			row[i] = float32(math.Atan2(norm(b[1])*r3.Dot(b[0], normal), r3.Dot(r3.Cross(b[0], b[1]), normal)))
		}
	}
}
