package molecule

import (
	"cmp"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/md"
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

// variants gives the usual name of a residue in another state of protonation, or of another force field.
var variants = map[string]string{
	"HID": "HIS", "HIE": "HIS", "HIP": "HIS", "HSD": "HIS", "HSE": "HIS", "HSP": "HIS",
	"HISA": "HIS", "HISB": "HIS", "HISD": "HIS", "HISE": "HIS", "HISH": "HIS",
	"ASH": "ASP", "ASPH": "ASP", "GLH": "GLU", "GLUH": "GLU", "LYN": "LYS", "LYSH": "LYS",
	"CYM": "CYS", "CYX": "CYS", "CYS2": "CYS", "CYSH": "CYS", "NMA": "NME", "NAC": "NME", "NHE": "NH2",
}

func usualResidue(name string) string {
	name = strings.ToUpper(name)
	if waterNames[name] {
		return "HOH"
	}
	return cmp.Or(variants[name], name)
}

func isSameResidue(a, b string) bool { return a == b || usualResidue(a) == usualResidue(b) }

// atomVariants does the same for the atoms of amino acids.
var atomVariants = map[string]string{"HN": "H", "O1": "O", "OC1": "O", "OT1": "O", "O2": "OXT", "OC2": "OXT", "OT2": "OXT", "OT": "OXT"}

func (r *topologyResidue) usualName(atom string) string {
	atom = strings.ToUpper(atom)
	switch {
	case r.class != aminoAcid:
		return strings.ReplaceAll(atom, "*", "'")
	case atom == "CD" && strings.EqualFold(r.Name, "ILE"):
		return "CD1"
	}
	return cmp.Or(atomVariants[atom], atom)
}

func isCap(residue string) bool { return capNames[strings.ToUpper(residue)] }

// isMainChain reports whether a heavy atom of an amino acid is outside its side chain.
func isMainChain(atom string) bool {
	atom = strings.ToUpper(atom)
	return backboneNames[atom] || terminalOxygens[atom]
}

func (r *topologyResidue) isSolvent() bool { return r.class == water || r.class == ion }

func (r *topologyResidue) isPolymer() bool { return r.class != other && !r.isSolvent() }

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
	case given == md.VirtualSite:
		return given
	case r.class == ion && ionElements[withoutCharge(r.Name)] != "":
		return ionElements[withoutCharge(r.Name)]
	case isSymbol && given != "EP" && (len(given) == 1 || !simple):
		return given
	case name == "":
		return "X"
	case name == "SE", !simple && twoLetterElements[name], r.class == ion && len(name) == 2:
		return name
	case simple && name[0] == 'M', strings.HasPrefix(name, "LP"), strings.HasPrefix(name, "EP"):
		return md.VirtualSite
	}
	return string([]rune(name)[:1])
}
