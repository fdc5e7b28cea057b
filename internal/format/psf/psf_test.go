package psf

import (
	"reflect"
	"strings"
	"testing"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/md/mdtest"
)

// sample has the usual widths, the extended ones with numbers for types, and a blank segment.
const sample = `PSF EXT DRUDE

       1 !NTITLE
 REMARKS the next section is !NATOM

       5 !NATOM
       1 PROA 52   ALA  CA   CT1    0.070000       12.0110           0
       2 PROA 52   ALA  HA   HB1    0.090000        3.0240           0
         3 PROA     52A      ALA      DCA        33  -1.50000      0.400000           0   0.00000
       4      7    CAL  CA   CAL    2.000000       40.0800           0
       5      8    LIG  CL1  CLGR  -0.100000       35.4500           0

       3 !NBOND: bonds
       1       2       1
       3       4       5

       0 !NTHETA: angles
`

func TestReadTopology(t *testing.T) {
	want := &md.Topology{
		Atoms: []md.Atom{
			{Name: "CA", Element: "C", Residue: "ALA", Number: 52, Chain: "PROA", StartsResidue: true, StartsChain: true},
			{Name: "HA", Residue: "ALA", Number: 52, Chain: "PROA"},
			{Name: "DCA", Element: md.VirtualSite, Residue: "ALA", Number: 52, Insertion: "A", Chain: "PROA", StartsResidue: true},
			{Name: "CA", Element: "CA", Residue: "CAL", Number: 7, StartsResidue: true, StartsChain: true},
			{Name: "CL1", Element: "CL", Residue: "LIG", Number: 8, StartsResidue: true},
		},
		Bonds: []md.Bond{{0, 1}, {0, 2}, {3, 4}},
	}
	if got, err := ReadTopology(mdtest.Window([]byte(sample))); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, error %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	before := func(text string) string { return sample[:strings.Index(sample, text)] }
	for cause, text := range map[string]string{
		"not a PSF file":                 "ATOM\n",
		"no !NATOM section":              before("       5 !NATOM"),
		"ends after 1 of its 5 atoms":    before("       2 PROA"),
		"ends after 1 of its 3 bonds":    before("       3       4"),
		"line 6: the atom count is":      strings.Replace(sample, "5 !NATOM", "99999999999 !NATOM", 1),
		`line 7: the mass "heavy"`:       strings.Replace(sample, "12.0110", "heavy", 1),
		`line 15: a bond names atom "6"`: strings.Replace(sample, "4       5\n", "4       6\n", 1),
		"line 12: \"\" is not an atom":   strings.Replace(sample, "5 !NATOM", "6 !NATOM", 1),
	} {
		if _, err := ReadTopology(mdtest.Window([]byte(text))); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got the error %v, want one with %q", err, cause)
		}
	}
}

func FuzzReadTopology(f *testing.F) { mdtest.FuzzTopology(f, ReadTopology, []byte(sample)) }
