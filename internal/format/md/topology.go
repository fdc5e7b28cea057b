package md

import (
	"math"
	"strings"
)

// VirtualSite is the element of a site without mass, as MDTraj names it.
const VirtualSite = "VS"

// Atom is an atom as a topology describes it.
type Atom struct {
	Name      string
	Element   string // empty if the file does not say
	Residue   string
	Number    int    // of the residue
	Insertion string // code that follows Number
	Chain     string

	StartsResidue, StartsChain bool
}

// Bond joins two atoms, which count from 0.
type Bond [2]int

// Topology is what a file without positions says of a system. It lists every bond.
type Topology struct {
	Atoms []Atom
	Bonds []Bond
}

// Namer is a Decoder whose format names its atoms.
type Namer interface {
	// Topology describes the atoms of the first frame.
	Topology(w *Window) ([]Atom, error)
}

// Bonder is a Namer whose format may list some bonds, though seldom all.
type Bonder interface {
	Bonds(w *Window) ([]Bond, error)
}

// masses are those of the elements that force fields use most, in daltons.
var masses = map[string]float64{
	"C": 12.011, "N": 14.007, "O": 15.999, "F": 18.998, "NA": 22.990, "MG": 24.305, "SI": 28.085, "P": 30.974,
	"S": 32.06, "CL": 35.45, "K": 39.098, "CA": 40.078, "MN": 54.938, "FE": 55.845, "CU": 63.546, "ZN": 65.38,
	"SE": 78.97, "BR": 79.904, "I": 126.904,
}

// ElementOf returns the element of an atom with this name and mass, or "" if
// they do not agree on one. A mass alone misleads: united atoms are heavier than
// their element, and mass may have been moved from heavy atoms to hydrogens.
func ElementOf(name string, mass float64) string {
	const (
		heaviestSite = 0.5 // a Drude particle has 0.4
		hydrogen     = 1.008
		tolerance    = 0.1
	)
	if mass < heaviestSite {
		return VirtualSite
	}
	if math.Abs(mass-hydrogen) < tolerance {
		return "H"
	}
	for symbol, usual := range masses {
		if math.Abs(mass-usual) < tolerance && strings.HasPrefix(strings.ToUpper(name), symbol[:1]) {
			return symbol
		}
	}
	return ""
}
