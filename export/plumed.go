package export

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/koopgrad/koopgrad/internal/text/formula"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

const plumedFile = "plumed.dat"

// plumedLabel matches what PLUMED takes for the name of one value. Brackets, stars
// and commas would make it a pattern or a list, and much else would end the word.
var plumedLabel = regexp.MustCompile(`^[\pL\pN_@][\pL\pN_@.+-]*$`)

// writePlumed spells the network in COMBINE and CUSTOM actions.
func writePlumed(n *network, r *Result) error {
	if n.molecule != nil {
		r.note("Lengths must be in nm, which is PLUMED's default: do not change them with UNITS.")
	} else if err := plumedArguments(n, r); err != nil {
		return err
	}
	var s script
	plumedHeading(&s, n, r)
	columns := n.columns
	if n.molecule != nil {
		columns = plumedFeatures(&s, n)
	}

	// No column goes straight into COMBINE, which from 2.10 wraps a periodic argument.
	s.line("# The inputs.")
	labels := make([]string, len(n.inputs))
	for i, in := range n.inputs {
		x := "x"
		if in.Wave != "" {
			x = fmt.Sprintf("%s(%s*x)", in.Wave, formula.Literal(in.Rate))
		}
		labels[i] = fmt.Sprintf("%sin%d", prefix, i+1)
		s.line("%s: CUSTOM ARG=%s FUNC=(%s-%s)/%s PERIODIC=NO",
			labels[i], columns[in.Column], x, formula.Literal(in.Shift), formula.Literal(in.Scale))
	}
	for depth, l := range n.layers {
		s.line("\n# Layer %d: %q.", depth+1, l.name)
		arguments := strings.Join(labels, ",")
		labels = make([]string, len(l.bias))
		for i, row := range l.weights {
			sum := fmt.Sprintf("%sz%d_%d", prefix, depth+1, i+1)
			labels[i] = fmt.Sprintf("%sh%d_%d", prefix, depth+1, i+1)
			if depth == len(n.layers)-1 {
				labels[i] = r.Functions[i].Name
			}
			s.line("%s: COMBINE ARG=%s COEFFICIENTS=%s PERIODIC=NO", sum, arguments, numbers(row, ","))
			s.line("%s: CUSTOM ARG=%s FUNC=%s PERIODIC=NO", labels[i], sum, l.activation.Text("(x+"+formula.Literal(l.bias[i])+")"))
		}
	}
	r.add(plumedFile, s.Bytes())
	return nil
}

// plumedArguments checks that a table's columns can be asked for by name.
func plumedArguments(n *network, r *Result) error {
	for _, name := range n.columns {
		if !plumedLabel.MatchString(name) {
			return fmt.Errorf("PLUMED cannot take the column %q for a label, which holds only letters, digits and _ . - + @; "+
				"name the columns after the labels in your PLUMED input, and fit again", name)
		}
		if strings.HasPrefix(name, prefix) {
			return usage.Advise("the column %q would clash with the export's own labels, which start with %s; "+
				"leave it out with {Columns}, or rename it, and fit again", name, prefix)
		}
	}
	const listed = 6
	r.note("Your input must first define %s, in the units of the training data.", phrase.List(n.columns, listed))
	if !n.named {
		r.note("The training data had no names for its columns, so these labels count them from 0.")
	}
	return nil
}

func plumedHeading(s *script, n *network, r *Result) {
	s.heading(n, r, "Add it to your own PLUMED input, with INCLUDE FILE=path/to/"+plumedFile)
	f, grid := r.Functions[0], ""
	if f.hasGrid() {
		grid = fmt.Sprintf(" GRID_MIN=%g GRID_MAX=%g GRID_BIN=%d", f.Min, f.Max, f.bins())
	}
	s.line("# An example of a bias, to follow that line: well-tempered metadynamics, in kJ/mol.")
	s.line("#metad: METAD ARG=%s SIGMA=%g HEIGHT=%g PACE=%d BIASFACTOR=%d TEMP=%d%s",
		f.Name, f.Width, hillHeight, hillPace, biasFactor, temperature, grid)
	s.line("#PRINT ARG=%s,metad.bias STRIDE=%d FILE=COLVAR\n", f.Name, hillPace)
}

// plumedFeatures defines a molecule's columns, and returns their labels.
func plumedFeatures(s *script, n *network) []string {
	s.line("# The features.")
	if paths := n.molecule.paths(); len(paths) > 0 {
		s.line("WHOLEMOLECULES ...")
		for i, path := range paths {
			s.line("  ENTITY%d=%s", i, serials(path, ","))
		}
		s.line("...")
	}
	labels := make([]string, len(n.columns))
	for j, f := range n.molecule.Features {
		label, plain := fmt.Sprintf("%sx%d", prefix, j+1), " NOPBC"
		if f.Image {
			plain = ""
		}
		labels[j] = label
		var action string
		switch {
		case f.Torsion != nil:
			action = "TORSION ATOMS=" + serials(f.Torsion, ",")
		case f.pairs() == 1:
			action = fmt.Sprintf("DISTANCE ATOMS=%s,%s%s", serials(f.A, ","), serials(f.B, ","), plain)
		default:
			action = fmt.Sprintf("DISTANCES GROUPA=%s GROUPB=%s LOWEST%s", serials(f.A, ","), serials(f.B, ","), plain)
			labels[j] += ".lowest"
		}
		s.line("%s: %s # %q", label, action, n.columns[j])
	}
	s.line("")
	return labels
}
