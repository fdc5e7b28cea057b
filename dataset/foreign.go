package dataset

import (
	"bytes"
	"errors"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/koopgrad/koopgrad/internal/molecule"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

const atomsAdvice = ", which cannot be read; convert it to .dcd or .xtc, with MDTraj or VMD for example"

// foreign lists, by their first bytes, formats that users have and that cannot be read.
var foreign = []struct{ magic, advice string }{
	{"PAR1\x15", "the file is Parquet, which cannot be read; convert it with pandas.read_parquet(path).to_csv(\"data.csv\")"},
	{"\xd0\xcf\x11\xe0", "the file is a spreadsheet, which cannot be read; save it as CSV"},
	{"\x00\x00\x07\xc9", "the file is a GROMACS trajectory; give it the extension .trr"},
	{"ITEM: TIME", "the file is a LAMMPS dump" + atomsAdvice}, {"ITEM: UNITS", "the file is a LAMMPS dump" + atomsAdvice},
	{"\xfd7zXZ\x00", "the file is packed with xz; unpack it first"},
	{"\x28\xb5\x2f\xfd", "the file is packed with zstd; unpack it first"},
	{"version https://git-lfs", "the file is a Git LFS pointer; fetch its contents with git lfs pull"},
}

// xyzStart is an atom count, a title, and an element with its position.
var xyzStart = regexp.MustCompile(`^ *\d+ *\r?\n.*\n *[A-Z]\w{0,3}([ \t]+-?\d\S*){3}\s`)

func isForeign(p *probe) bool { return conversion(p.path, p.start) != nil }

func refuseForeign(_ *loader, p *probe) (reader, error) { return nil, conversion(p.path, p.start) }

// conversion says how to convert a file of a known format that cannot be read.
// Positions in text would otherwise pass for a table, with atoms as its frames.
func conversion(path string, start []byte) error {
	for _, f := range foreign {
		if bytes.HasPrefix(start, []byte(f.magic)) {
			return errors.New(f.advice)
		}
	}
	inner := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".bz2")
	switch extension := filepath.Ext(inner); {
	case molecule.IsTopology(path):
		return usage.Advise("the file is a topology, with no positions; give it as {Top}, beside a trajectory")
	case extension == ".mdcrd", extension == ".crd":
		return errors.New("the file holds AMBER or CHARMM coordinates" + atomsAdvice)
	case xyzStart.Match(start):
		return errors.New("the file is an XYZ trajectory" + atomsAdvice)
	}
	return nil
}
