package molecule

import (
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// A topology is every residue of a file, and how they are connected.
type topology struct {
	atoms    []Atom
	owners   []int32 // the residue of each atom
	residues []topologyResidue
	first    *snapshot // the first frame; nil if the format has no positions

	bonds    []md.Bond // listed, and then inferred between residues
	gaps     []md.Bond // links over the residues that a chain lacks
	complete bool      // the file lists every bond
	folded   bool      // the positions are those of real chains, so that distance tells
}

type topologyResidue struct {
	Residue
	class  class
	joined bool // by any bond, to the residue before
	free   bool // an amino acid that is a chain of its own
}

// readTopology keeps the file's own chains if asGiven.
func readTopology(path string, asGiven bool) (*topology, error) {
	if !IsTopology(path) {
		return nil, usage.Errorf("%s: {Top} must be a .pdb, .gro, .psf or .prmtop file; save the system in one of these forms", path)
	}
	read := bareTopologies[extension(path)]
	if read == nil {
		f, err := openFile(path)
		if err != nil {
			return nil, err
		}
		defer f.close()
		return f.topology(asGiven)
	}
	c, err := openContents(path)
	if err != nil {
		return nil, fileError(path, err)
	}
	defer c.close()
	bare, err := read(c.window())
	if err != nil {
		return nil, fileError(path, err)
	}
	t := newTopology(bare.Atoms)
	t.bonds, t.complete = bare.Bonds, true
	t.connect(asGiven)
	return t, nil
}

// topology reads that of a trajectory that names its atoms.
func (f *file) topology(asGiven bool) (*topology, error) {
	w := f.window()
	atoms, err := f.Decoder.(md.Namer).Topology(w)
	if err != nil {
		return nil, fileError(f.path, err)
	}
	t := newTopology(atoms)
	t.first = &snapshot{window: w, Frame: md.Frame{Positions: make([]r3.Vec, len(atoms))}}
	at, err := f.Next(w, md.Extent{})
	if err == nil {
		err = f.load(t.first, at)
	}
	if bonder, ok := f.Decoder.(md.Bonder); ok && err == nil {
		t.bonds, err = bonder.Bonds(w)
	}
	if err != nil {
		return nil, fileError(f.path, err)
	}
	t.bonds = slices.DeleteFunc(t.bonds, t.isDoubtful)
	t.connect(asGiven)
	return t, nil
}

// isDoubtful reports whether the positions speak against a listed bond. A crystal
// structure lists an ion's neighbours too, and an edited file may have stale numbers.
func (t *topology) isDoubtful(bond md.Bond) bool {
	a, b := t.residueOf(bond[0]), t.residueOf(bond[1])
	switch length := t.length(bond); {
	case a.isSolvent() || b.isSolvent():
		return true
	case length <= longestBond:
		return false
	default:
		return length > longestBeadBond || !t.isBeads(a) || !t.isBeads(b)
	}
}

// newTopology sorts atoms into residues, and works out what they are.
func newTopology(atoms []md.Atom) *topology {
	count := 0
	for _, a := range atoms {
		if a.StartsResidue {
			count++
		}
	}
	t := &topology{atoms: make([]Atom, len(atoms)), owners: make([]int32, len(atoms)), residues: make([]topologyResidue, 0, count)}
	chain := -1
	for i, a := range atoms {
		if a.StartsChain {
			chain++
		}
		if a.StartsResidue {
			t.residues = append(t.residues, topologyResidue{Residue: Residue{
				Name: plain(a.Residue), Number: a.Number, Insertion: plain(a.Insertion),
				Index: len(t.residues), Chain: chain, ChainName: plain(a.Chain), Atoms: t.atoms[i:i],
			}})
		}
		r := &t.residues[len(t.residues)-1]
		r.Atoms = append(r.Atoms, Atom{Index: i, Name: plain(a.Name), Element: a.Element}) // in place, in t.atoms
		t.owners[i] = int32(r.Index)
	}
	for i := range t.residues {
		r := &t.residues[i]
		r.class = classify(&r.Residue)
		for j := range r.Atoms {
			r.Atoms[j].Element = r.element(r.Atoms[j])
		}
	}
	return t
}

// plain replaces what a terminal would act on, and bytes that JSON cannot hold.
func plain(name string) string {
	return strings.Map(func(r rune) rune {
		if r == unicode.ReplacementChar || !unicode.IsPrint(r) {
			return '?'
		}
		return r
	}, name)
}

func (t *topology) residueOf(atom int) *topologyResidue { return &t.residues[t.owners[atom]] }

// length returns that of a bond's minimum image in the first frame, or infinity if there is no frame.
func (t *topology) length(bond md.Bond) float64 {
	if t.first == nil {
		return math.Inf(1)
	}
	return norm(t.first.cell.image(r3.Sub(t.first.Positions[bond[1]], t.first.Positions[bond[0]])))
}
