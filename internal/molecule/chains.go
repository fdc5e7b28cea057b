package molecule

import (
	"math"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// Lengths in nm.
const (
	longestBond     = 0.25 // between atoms whose names say that they may be bonded; a peptide bond is 0.133
	longestGuess    = 0.2  // between any other heavy atoms
	longestBeadBond = 0.7
	longestResidue  = 1.0 // the most that one residue adds to the length of a chain
)

// mostly is the share of neighbours that must be close for positions to be believed.
const mostly = 0.75

// backbones names the atoms by which a residue is bonded to the next.
var backbones = []struct {
	from, to string
	longest  float64
}{
	{"C", "N", longestBond}, {"O3'", "P", longestBond}, {"O3*", "P", longestBond},
	{"CA", "CA", longestBeadBond}, {"BB", "BB", longestBeadBond}, {"P", "P", longestResidue},
}

// A junction is where a residue would be bonded to an earlier one.
type junction struct {
	bond  md.Bond
	close bool // the positions show a bond
	beads bool // but could show one between any neighbours in a liquid
}

func (t *topology) junction(a, b *topologyResidue) junction {
	if a.isPolymer() && b.isPolymer() {
		for _, backbone := range backbones {
			if from, to := a.find(backbone.from), b.find(backbone.to); from != nil && to != nil {
				bond := md.Bond{from.Index, to.Index}
				return junction{bond: bond, close: t.length(bond) <= backbone.longest}
			}
		}
	}
	j := junction{bond: md.Bond{a.Atoms[len(a.Atoms)-1].Index, b.Atoms[0].Index}}
	if t.first == nil || max(len(a.Atoms), len(b.Atoms)) > maxSpanned {
		return j
	}
	shortest, heavy := math.Inf(1), b.indices((*Atom).isHeavy)
	for _, from := range a.indices((*Atom).isHeavy) {
		for _, to := range heavy {
			if length := t.length(md.Bond{from, to}); length < shortest {
				j.bond, shortest = md.Bond{from, to}, length
			}
		}
	}
	j.close = shortest <= longestGuess
	if !j.close && shortest <= longestBeadBond && a.class == b.class && t.isMonomer(a) && t.isMonomer(b) {
		j.close, j.beads = true, !a.isPolymer()
	}
	return j
}

// isBeads reports whether a residue shows no bond of an atom's length.
func (t *topology) isBeads(r *topologyResidue) bool {
	first := r.Atoms[0].Index
	return !slices.ContainsFunc(r.Atoms[1:], func(a Atom) bool { return t.length(md.Bond{first, a.Index}) <= longestGuess })
}

// isMonomer reports whether a residue may be a unit of a coarse-grained polymer. A lipid has more beads.
func (t *topology) isMonomer(r *topologyResidue) bool {
	const mostBeads = 5
	return t.isBeads(r) && (r.isPolymer() || len(r.Atoms) <= mostBeads)
}

// connect works out the chains and molecules. If asGiven, the chains stay as the file has them.
func (t *topology) connect(asGiven bool) {
	t.markJoined()
	if !t.complete {
		t.inferBonds()
	}
	if !asGiven {
		t.splitChains()
	}
	for i := 1; i < len(t.residues); i++ {
		t.residues[i].Bonded = t.hasPeptideBond(&t.residues[i-1], &t.residues[i])
	}
	if !asGiven {
		t.findLoneAminoAcids()
		t.closeRings()
		t.nameChains()
	}
	t.findMolecules()
}

// markJoined notes the listed bonds between neighbours. A topology that has a
// polymer but none of those, as one stripped to its Cα atoms, does not list all.
func (t *topology) markJoined() {
	for _, bond := range t.bonds {
		a, b := t.residueOf(min(bond[0], bond[1])), t.residueOf(max(bond[0], bond[1]))
		if b.Index == a.Index+1 {
			b.joined = true
		}
	}
	polymer, joined := 0, 0
	for _, r := range t.residues {
		if r.isPolymer() {
			polymer++
		}
		if r.joined && !r.isSolvent() {
			joined++
		}
	}
	t.complete = t.complete && (polymer < 2 || joined > 0)
}

// inferBonds adds the bonds that the positions show between neighbours, and disulfides.
func (t *topology) inferBonds() {
	junctions := make(map[int]junction)
	var polymer, others tally
	for i := 1; i < len(t.residues); i++ {
		a, b := &t.residues[i-1], &t.residues[i]
		if a.isSolvent() || b.isSolvent() {
			continue
		}
		j := t.junction(a, b)
		// A bead that happens to be near the end of another chain is not bonded to it.
		j.close = j.close && (a.Chain == b.Chain && b.follows(a) || t.length(j.bond) <= longestBond)
		junctions[i] = j
		if a.isPolymer() && b.isPolymer() {
			polymer.add(j.close)
		} else if a.class == other && b.class == other {
			others.add(j.close)
		}
	}
	t.folded = polymer.isMostly()
	for i := range t.residues {
		if j := junctions[i]; j.close && (!j.beads || others.isMostly()) {
			t.residues[i].joined, t.bonds = true, append(t.bonds, j.bond)
		}
	}
	t.inferDisulfides()
}

type tally struct{ all, hits int }

func (t *tally) add(hit bool) {
	t.all++
	if hit {
		t.hits++
	}
}

func (t *tally) isMostly() bool { return t.all > 0 && float64(t.hits) >= mostly*float64(t.all) }

func (t *topology) inferDisulfides() {
	var sulfurs []int
	for i := range t.residues {
		r := &t.residues[i]
		if r.class != aminoAcid || r.find("SG") == nil {
			continue
		}
		sulfur := r.find("SG").Index
		for _, earlier := range sulfurs {
			if bond := (md.Bond{earlier, sulfur}); t.length(bond) <= longestBond {
				t.bonds = append(t.bonds, bond)
			}
		}
		sulfurs = append(sulfurs, sulfur)
	}
}

// follows reports whether r's number comes after that of an earlier residue.
func (r *topologyResidue) follows(earlier *topologyResidue) bool {
	return r.Number > earlier.Number || r.Number == earlier.Number && r.Insertion != earlier.Insertion
}

// isTerminal reports whether a residue's atoms or name say that it ends a chain.
func (r *topologyResidue) isTerminal() bool {
	switch r.class {
	case peptideCap:
		return r.find("C") == nil
	case nucleotide:
		return strings.HasSuffix(r.Name, "3") || r.find("H3T", "HO3'") != nil
	}
	return r.has(func(a *Atom) bool { return terminalOxygens[strings.ToUpper(a.Name)] })
}

// endsBetween reports whether two residues of polymers, with no third between
// them, are in different chains, though the file has them in one. Without a sign
// of that, a gap is taken for missing residues. Distance is a sign only if there
// is a box, since a molecule may be split across one that the file does not give.
func (t *topology) endsBetween(a, b *topologyResidue) bool {
	if !slices.ContainsFunc(t.residues[a.Index+1:b.Index+1], func(r topologyResidue) bool { return !r.joined }) {
		return false
	}
	if t.complete || a.isTerminal() || !b.follows(a) || (a.class == nucleotide) != (b.class == nucleotide) {
		return true
	}
	reach := longestResidue * float64(max(b.Number-a.Number, 1))
	return t.folded && t.first.cell.periodic && t.length(t.junction(a, b).bond) > reach
}

// splitChains ends a chain wherever a polymer ends, and numbers the chains anew.
// In a chain with no name, what follows the polymer is another.
func (t *topology) splitChains() {
	starts := make([]bool, len(t.residues))
	var last *topologyResidue // of a polymer
	endPolymer := func() {
		if last == nil || last.ChainName != "" {
			return
		}
		for i := last.Index + 1; i < len(t.residues); i++ {
			if !t.residues[i].joined {
				starts[i] = true
				return
			}
		}
	}
	for i := range t.residues {
		r := &t.residues[i]
		starts[i] = i == 0 || r.Chain != t.residues[i-1].Chain
		if !r.isPolymer() {
			continue
		}
		if last != nil && last.Chain == r.Chain && t.endsBetween(last, r) {
			endPolymer()
			starts[i] = true
		}
		last = r
	}
	endPolymer()
	chain := -1
	for i := range t.residues {
		if starts[i] {
			chain++
		}
		t.residues[i].Chain = chain
	}
}

// hasPeptideBond reports whether one joins two neighbours. Where the positions do
// not show it, it is enough that the numbering runs on and nothing ends the chain.
func (t *topology) hasPeptideBond(a, b *topologyResidue) bool {
	c, n := a.find("C"), b.find("N")
	switch {
	case a.Chain != b.Chain || c == nil || n == nil:
		return false
	case t.complete:
		return b.joined
	}
	return t.length(md.Bond{c.Index, n.Index}) <= longestBond || b.Number == a.Number+1 && !a.isTerminal()
}

// findLoneAminoAcids finds those that are no part of a peptide. One that only its
// atoms' names made an amino acid, such as S-adenosyl methionine, is none.
func (t *topology) findLoneAminoAcids() {
	sizes := t.polymerSizes()
	if !slices.ContainsFunc(t.residues, func(r topologyResidue) bool { return sizes[r.Chain] > 1 }) {
		return // They are the molecules of interest, and no ligands.
	}
	for i := range t.residues {
		r := &t.residues[i]
		if r.class != aminoAcid {
			continue
		}
		bonded := r.Bonded || i+1 < len(t.residues) && t.residues[i+1].Bonded
		if !bonded && len(r.Atoms) > 1 && !aminoAcidNames[strings.ToUpper(r.Name)] {
			r.class = other
		}
		r.free = sizes[r.Chain] == 1
	}
}

// polymerSizes counts the residues of polymers in each chain.
func (t *topology) polymerSizes() map[int]int {
	sizes := map[int]int{}
	for _, r := range t.residues {
		if r.isPolymer() {
			sizes[r.Chain]++
		}
	}
	return sizes
}

// closeRings finds the peptides whose last C is bonded to their first N.
func (t *topology) closeRings() {
	for first := 0; first < len(t.residues); first++ {
		last := first
		for last+1 < len(t.residues) && t.residues[last+1].Bonded {
			last++
		}
		if last > first && t.closes(&t.residues[last], &t.residues[first]) {
			t.residues[first].Ring = last - first
		}
		first = last
	}
}

func (t *topology) closes(last, first *topologyResidue) bool {
	c, n := last.find("C"), first.find("N")
	if c == nil || n == nil {
		return false
	}
	bond := md.Bond{c.Index, n.Index}
	return slices.Contains(t.bonds, bond) || slices.Contains(t.bonds, md.Bond{n.Index, c.Index}) ||
		t.folded && !last.isTerminal() && t.length(bond) <= longestGuess
}

// nameChains gives the polymers the names A, B, … if there are several and the file names none.
func (t *topology) nameChains() {
	if slices.ContainsFunc(t.residues, func(r topologyResidue) bool { return r.ChainName != "" }) {
		return
	}
	sizes, names := t.polymerSizes(), map[int]string{}
	for _, r := range t.residues {
		if sizes[r.Chain] > 1 && names[r.Chain] == "" {
			names[r.Chain] = letters(len(names))
		}
	}
	if len(names) < 2 {
		return
	}
	for i := range t.residues {
		t.residues[i].ChainName = names[t.residues[i].Chain]
	}
}

// letters counts A, …, Z, AA, AB, … from 0.
func letters(n int) string {
	const alphabet = 26
	last := string(rune('A' + n%alphabet))
	if n < alphabet {
		return last
	}
	return letters(n/alphabet-1) + last
}

// findMolecules unites the residues that are bonded, or in one polymer's chain.
func (t *topology) findMolecules() {
	molecules := newSets(len(t.residues))
	for _, bond := range t.bonds {
		molecules.unite(t.residueOf(bond[0]).Index, t.residueOf(bond[1]).Index)
	}
	var last *topologyResidue
	for i := range t.residues {
		r := &t.residues[i]
		if !r.isPolymer() {
			continue
		}
		if last != nil && last.Chain == r.Chain && molecules.unite(last.Index, i) {
			t.gaps = append(t.gaps, t.junction(last, r).bond)
		}
		last = r
	}
	for i := range t.residues {
		t.residues[i].Molecule = molecules.find(i)
	}
}
