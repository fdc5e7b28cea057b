package export

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/koopgrad/koopgrad/internal/text/formula"
)

// An engine is a unit system of Colvars, which follows the program that it runs in.
type engine struct {
	file, programs, units string
	length, energy        float64 // its units, in nm and kJ/mol
}

var (
	namdAndLAMMPS = engine{"colvars.dat", "NAMD and LAMMPS (in metal units, say so below)", "real", 0.1, 4.184}
	gromacs       = engine{"colvars-gromacs.dat", "GROMACS", "gromacs", 1, 1}
)

// colvarsActivations are those that Colvars has without Lepton, its parser of formulas.
var colvarsActivations = map[string]string{"tanh": "tanh", "sigmoid": "sigmoid", "relu": "relu", "elu": "elu", identity: "linear"}

// writeColvars writes a neuralNetwork component for each function, once for each unit system.
func writeColvars(n *network, r *Result) error {
	if n.molecule == nil {
		return errors.New("the model reads the columns of a table, and a Colvars network reads only atoms; " +
			"fit on the trajectory itself, or export to plumed")
	}
	if slices.ContainsFunc(n.molecule.Features, func(f feature) bool { return !f.Image }) {
		r.note("Distances are taken as the engine unwraps the atoms, so the run must start with its molecules whole.")
	}
	if slices.ContainsFunc(n.molecule.Features, func(f feature) bool { return f.Image && f.Torsion == nil }) {
		r.note("In a skewed box, Colvars finds the nearest image only of distances under half of the box's least height.")
	}
	if needs := needsLepton(n); needs != "" {
		r.note("Colvars needs its Lepton library for %s. NAMD and LAMMPS have it, but GROMACS only if it was patched; "+
			"for a stock GROMACS, export to plumed, or fit distances with tanh.", needs)
	}
	if work := colvarsWork(n); work > slowWork {
		r.Warnings = append(r.Warnings, fmt.Sprintf("Colvars will need about %.0f million operations for each function at every step, "+
			"since its cost grows with the square of a layer's inputs. Fit fewer features or one narrow layer, or export to plumed-cpp.", work/1e6))
	}
	if len(r.Functions) > 1 {
		r.note("Colvars computes every function at every step, biased or not, so export only those that you need.")
	}
	r.note("The kg_*.txt files must be in the folder where the simulation runs.")
	for _, e := range []engine{namdAndLAMMPS, gromacs} {
		r.add(e.file, colvarsInput(n, r, e))
	}
	for depth, l := range foldedLayers(n) {
		var weights, bias script
		for i, row := range l.weights {
			weights.line("%s", numbers(row, " "))
			bias.line("%s", number(l.bias[i]))
		}
		r.add(colvarsLayerFile("weights", depth), weights.Bytes())
		r.add(colvarsLayerFile("bias", depth), bias.Bytes())
	}
	return nil
}

// slowWork takes some milliseconds, which is more than the rest of a usual step.
const slowWork = 5e6

// colvarsWork counts the multiplications of a step. Colvars sums a unit's inputs again
// for its derivative by each one.
func colvarsWork(n *network) (work float64) {
	for _, l := range n.layers {
		inputs := float64(len(l.weights[0]))
		work += float64(len(l.bias)) * inputs * inputs
	}
	return work
}

func colvarsLayerFile(part string, depth int) string {
	return fmt.Sprintf("%s%s%d.txt", prefix, part, depth+1)
}

// needsLepton names the first part of a network that takes a formula, if any does.
func needsLepton(n *network) string {
	for _, f := range n.molecule.Features {
		if f.Torsion != nil {
			return "angles"
		}
		if f.pairs() > 1 {
			return "contacts"
		}
	}
	for _, l := range n.layers {
		if colvarsActivations[l.name] == "" {
			return fmt.Sprintf("the activation %q", l.name)
		}
	}
	return ""
}

// foldedLayers puts the inputs' shift and scale into the first layer.
func foldedLayers(n *network) []layer {
	shift, scale := make([]float64, len(n.inputs)), make([]float64, len(n.inputs))
	for i, in := range n.inputs {
		shift[i], scale[i] = in.Shift, in.Scale
	}
	layers := slices.Clone(n.layers)
	first := &layers[0]
	first.weights, first.bias = slices.Clone(first.weights), slices.Clone(first.bias)
	for i, row := range first.weights {
		first.weights[i] = floats.DivTo(make([]float64, len(row)), row, scale)
		first.bias[i] -= floats.Dot(first.weights[i], shift)
	}
	return layers
}

func colvarsInput(n *network, r *Result, e engine) []byte {
	var s script
	s.heading(n, r, "This is the Colvars configuration for "+e.programs+".")
	s.line("units %s\n", e.units)
	s.line("# An example of a bias is well-tempered metadynamics. Its lines have a # and no space")
	s.line("# before them: the grid in the first colvar, and the block at the end.")
	for i, f := range r.Functions {
		s.line("\ncolvar {\n  name %s", f.Name)
		if i == 0 && f.hasGrid() {
			s.line("#width %.6g\n#lowerBoundary %g\n#upperBoundary %g", (f.Max-f.Min)/float64(f.bins()), f.Min, f.Max)
		}
		s.line("  neuralNetwork {\n    output_component %d", i)
		for depth, l := range n.layers {
			s.line("    layer%d_WeightsFile %s", depth+1, colvarsLayerFile("weights", depth))
			s.line("    layer%d_BiasesFile %s", depth+1, colvarsLayerFile("bias", depth))
			if name := colvarsActivations[l.name]; name != "" {
				s.line("    layer%d_activation %s", depth+1, name)
			} else {
				s.line("    layer%d_custom_activation %s", depth+1, l.activation.Text("x"))
			}
		}
		for k, in := range n.inputs {
			s.line("    # %q", n.columns[in.Column])
			// The network takes its inputs in the order of their names.
			colvarsComponent(&s, fmt.Sprintf("in%07d", k), in, n.molecule.Features[in.Column], e)
		}
		s.line("  }\n}")
	}
	f := r.Functions[0]
	s.line("\n#metadynamics {\n#\tcolvars %s\n#\tgaussianSigmas %g", f.Name, f.Width)
	s.line("#\thillWeight %.3g\n#\tnewHillFrequency %d", hillHeight/e.energy, hillPace)
	s.line("#\twellTempered on\n#\tbiasTemperature %d", (biasFactor-1)*temperature)
	if !f.hasGrid() {
		s.line("#\tuseGrids off")
	}
	s.line("#}")
	return s.Bytes()
}

// colvarsComponent writes one input, before its shift and scale.
func colvarsComponent(s *script, name string, in input, f feature, e engine) {
	const indent, degree = "    ", math.Pi / 180
	var pairs [][2]int
	for _, a := range f.A {
		for _, b := range f.B {
			pairs = append(pairs, [2]int{a, b})
		}
	}
	if in.Wave == "" && f.Torsion == nil {
		colvarsClosest(s, indent, name, pairs, f.Image, e.length)
		return
	}
	s.line("%scustomColvar {\n%s  name %s", indent, indent, name)
	x := "x"
	if f.Torsion == nil {
		colvarsClosest(s, indent+"  ", x, pairs, f.Image, e.length)
	} else {
		s.line("%s  dihedral {\n%s    name %s", indent, indent, x)
		colvarsGroups(s, indent+"    ", f.Torsion...)
		s.line("%s  }", indent)
		x = number(degree) + "*" + x
	}
	if in.Wave != "" {
		x = fmt.Sprintf("%s(%s*%s)", in.Wave, formula.Literal(in.Rate), x)
	}
	s.line("%s  customFunction %s\n%s}", indent, x, indent)
}

// colvarsClosest writes the least distance among pairs of atoms, times a factor. The cost
// of a custom function grows with the square of its arguments or faster, so the minimum
// is a tree of small ones.
func colvarsClosest(s *script, indent, name string, pairs [][2]int, image bool, factor float64) {
	const branches = 3
	if len(pairs) == 1 {
		s.line("%sdistance {\n%s  name %s\n%s  componentCoeff %s", indent, indent, name, indent, number(factor))
		if !image {
			s.line("%s  forceNoPBC on", indent)
		}
		colvarsGroups(s, indent+"  ", pairs[0][:]...)
		s.line("%s}", indent)
		return
	}
	s.line("%scustomColvar {\n%s  name %s", indent, indent, name)
	var least string
	for i, part := range slices.Collect(slices.Chunk(pairs, (len(pairs)+branches-1)/branches)) {
		branch := fmt.Sprintf("%s_%d", name, i)
		colvarsClosest(s, indent+"  ", branch, part, image, 1)
		if least != "" {
			branch = "min(" + least + "," + branch + ")"
		}
		least = branch
	}
	s.line("%s  customFunction %s*%s\n%s}", indent, number(factor), least, indent)
}

func colvarsGroups(s *script, indent string, atoms ...int) {
	for i, atom := range atoms {
		s.line("%sgroup%d { atomNumbers %d }", indent, i+1, atom+1)
	}
}
