package molecule

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// class is the kind of a residue.
type class int

const (
	other class = iota // a ligand, a lipid, or a unit of some other polymer
	aminoAcid
	peptideCap
	nucleotide
	water
	ion
)

func setOf(names string) map[string]bool {
	set := map[string]bool{}
	for _, name := range strings.Fields(names) {
		set[name] = true
	}
	return set
}

// Residue names of the PDB and of the common force fields.
var (
	aminoAcidNames = setOf(`ALA ARG ASN ASP CYS GLN GLU GLY HIS ILE LEU LYS MET PHE PRO SER THR TRP TYR VAL
		ASH ASPH CYM CYX CYS2 CYSH GLH GLUH HID HIE HIP HSD HSE HSP HISA HISB HISD HISE HISH LYN LYSH
		AIB HYP MSE NLE ORN PTR SEC SEP TPO`)
	capNames        = setOf("ACE NME NMA NAC NH2 NHE FOR")
	nucleotideNames = setOf("A C G U T DA DC DG DT DU RA RC RG RU ADE CYT GUA THY URA")
	waterNames      = setOf("HOH DOD H2O WAT SOL TIP TIP2 TIP3 TIP4 TIP5 TP3 TP4 TP5 T3P T4P T5P SPC SPCE OPC OH2 SWM4 W WF PW")
	// ionElements gives the element of a residue of one atom, by its name without the charge.
	ionElements = map[string]string{
		"LI": "LI", "NA": "NA", "K": "K", "RB": "RB", "CS": "CS", "MG": "MG", "CA": "CA", "SR": "SR", "BA": "BA",
		"MN": "MN", "FE": "FE", "CO": "CO", "NI": "NI", "CU": "CU", "ZN": "ZN", "CD": "CD", "HG": "HG",
		"F": "F", "CL": "CL", "BR": "BR", "I": "I", "IOD": "I", "ION": "",
		"LIT": "LI", "SOD": "NA", "POT": "K", "RUB": "RB", "CES": "CS", "CAL": "CA", "BAR": "BA", "CLA": "CL",
	}
	twoLetterElements = setOf("CL BR FE ZN MG MN SE SI")
	backboneNames     = setOf("N CA C O O1 OC1 OT1") // the last three are O at the C terminus
	terminalOxygens   = setOf("OXT OT OT1 OT2 OC1 OC2 O1 O2")
)

// virtualSite is the element of a massless site, as MDTraj names it.
const virtualSite = "VS"

// A topology is every residue of a PDB or GRO file, with the file's first frame.
type topology struct {
	residues []topologyResidue
	first    *snapshot
}

type topologyResidue struct {
	Residue
	class class
}

func readTopology(path string) (*topology, error) {
	if !IsTopology(path) {
		return nil, usage.Errorf("%s: a topology must be a .pdb or .gro file; save one frame of the system in either form", path)
	}
	f, err := openFile(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.handle.Close() }()

	t := &topology{first: f.newSnapshot([]int{f.Atoms() - 1})}
	t.first.used = nil // positions only help to find breaks in a chain
	w := t.first.window
	atoms, err := f.Decoder.(md.Namer).Topology(w)
	var at md.Extent
	if err == nil {
		at, err = f.Next(w, md.Extent{})
	}
	if err == nil {
		err = f.load(t.first, at)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	t.group(atoms)
	return t, nil
}

// group sorts atoms into residues, and works out what they are.
func (t *topology) group(atoms []md.Atom) {
	count := 0
	for _, a := range atoms {
		if a.StartsResidue {
			count++
		}
	}
	t.residues = make([]topologyResidue, 0, count)
	all, chain := make([]Atom, len(atoms)), -1
	for i, a := range atoms {
		if a.StartsChain {
			chain++
		}
		if a.StartsResidue {
			t.residues = append(t.residues, topologyResidue{Residue: Residue{
				Name: plain(a.Residue), Number: a.Number, Insertion: plain(a.Insertion),
				Index: len(t.residues), Chain: chain, ChainName: plain(a.Chain), Atoms: all[i:i],
			}})
		}
		r := &t.residues[len(t.residues)-1]
		r.Atoms = append(r.Atoms, Atom{Index: i, Name: plain(a.Name), Element: a.Element})
	}
	for i := range t.residues {
		r := &t.residues[i]
		r.class = classify(&r.Residue)
		for j := range r.Atoms {
			r.Atoms[j].Element = r.element(r.Atoms[j])
		}
	}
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

func withoutCharge(name string) string {
	return strings.TrimRight(strings.ToUpper(name), "+-0123456789")
}

func classify(r *Residue) class {
	name := strings.ToUpper(r.Name)
	_, isIon := ionElements[withoutCharge(name)]
	switch {
	case waterNames[name]:
		return water
	case isIon && len(r.Atoms) == 1:
		return ion
	case capNames[name]:
		return peptideCap
	case nucleotideNames[strings.TrimRight(name, "35")]:
		return nucleotide
	case aminoAcidNames[name], r.find("CA") != nil && (len(r.Atoms) == 1 || r.find("N") != nil && r.find("C") != nil):
		return aminoAcid
	}
	return other
}

// element returns an atom's element in capitals. It trusts the file's column,
// except where a program has taken an amino acid's CA for calcium or its HG for mercury.
func (r *topologyResidue) element(a Atom) string {
	given := strings.ToUpper(a.Element)
	simple := r.class != other && r.class != ion
	isSymbol := given != "" && strings.TrimLeft(given, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ""
	name := strings.TrimLeft(withoutCharge(a.Name), "0123456789")
	switch {
	case r.class == ion && ionElements[withoutCharge(r.Name)] != "":
		return ionElements[withoutCharge(r.Name)]
	case isSymbol && given != "EP" && (len(given) == 1 || !simple):
		return given
	case name == "":
		return "X"
	case name == "SE", !simple && twoLetterElements[name], r.class == ion && len(name) == 2:
		return name
	case simple && name[0] == 'M', strings.HasPrefix(name, "LP"), strings.HasPrefix(name, "EP"):
		return virtualSite
	}
	return string([]rune(name)[:1])
}

// bonded reports whether a peptide bond joins residue i to the one before. It does
// within a chain if C and N are close. Where they are not, it still does if the
// numbering runs on and no terminal oxygen says otherwise, since a topology's
// positions may be split across a box that it does not give.
func (t *topology) bonded(i int) bool {
	if i == 0 || t.residues[i-1].Chain != t.residues[i].Chain {
		return false
	}
	before, r := &t.residues[i-1], &t.residues[i]
	c, n := before.find("C"), r.find("N")
	if c == nil || n == nil {
		return false
	}
	const longestBond = 0.25 // nm; a peptide bond is 0.133
	from := t.first.Positions[c.Index]
	if distance(t.first.cell.near(t.first.Positions[n.Index], from), from) <= longestBond {
		return true
	}
	return r.Number == before.Number+1 &&
		!slices.ContainsFunc(before.Atoms, func(a Atom) bool { return terminalOxygens[strings.ToUpper(a.Name)] })
}
