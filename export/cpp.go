package export

import (
	"bytes"
	"crypto/sha256"
	_ "embed" // for the template
	"fmt"
	"slices"
	"strings"
	"text/template"

	"github.com/koopgrad/koopgrad/internal/text/formula"
)

//go:embed plumed.cpp.tmpl
var cppTemplate string

// The two halves of plumed.dat, for a table in PLUMED 2.9.
const loadFile, actionsFile = "plumed-load.dat", "plumed-functions.dat"

// writePlumedCPP writes the network, and a molecule's features, as one PLUMED action.
func writePlumedCPP(n *network, r *Result) error {
	var operands string
	var atoms []int
	var local *geometry
	if n.molecule != nil {
		atoms, local = n.molecule.compact()
		operands = "ATOMS=" + serials(atoms, ",")
	} else if err := plumedArguments(n, r); err != nil {
		return err
	} else {
		operands = "ARG=" + strings.Join(n.columns, ",")
	}
	source, err := cppSource(n, local, len(atoms))
	if err != nil {
		return err
	}
	// PLUMED 2.10 keeps a library that it has compiled, and loads it again however the
	// source has changed. So other weights get another file, and another action.
	digest := sha256.Sum256(source)
	action := fmt.Sprintf("KOOPGRAD_%X", digest[:4])
	file := strings.ToLower(action) + ".cpp"
	source = fmt.Appendf(source, "\nPLUMED_REGISTER_ACTION(Koopgrad, %q)\n\n}  // namespace PLMD\n", action)

	r.note("%s must be in the folder where the simulation runs. PLUMED compiles it there, with the compiler that built PLUMED.", file)
	var load, actions script
	load.line("LOAD FILE=%s", file)
	for i, f := range r.Functions {
		actions.line("%s: %s OUTPUT=%d %s", f.Name, action, i, operands)
	}
	const early = "PLUMED 2.9 takes LOAD only before other actions. "
	if n.molecule != nil {
		r.note(early+"There, include %s at the top of your input, after any UNITS and MOLINFO.", plumedFile)
	} else {
		r.note(early+"There, in place of %s, include %s at the top of your input and %s after the columns.", plumedFile, loadFile, actionsFile)
	}
	var s script
	plumedHeading(&s, n, r)
	r.add(plumedFile, slices.Concat(s.Bytes(), load.Bytes(), actions.Bytes()))
	r.add(file, source)
	if n.molecule == nil {
		r.add(loadFile, load.Bytes())
		r.add(actionsFile, actions.Bytes())
	}
	return nil
}

// cppSource returns all of the file but the action's registration.
func cppSource(n *network, molecule *geometry, atoms int) ([]byte, error) {
	type cppLayer struct {
		Weights    [][]float64
		Bias       []float64
		Activation string
	}
	layers := make([]cppLayer, len(n.layers))
	for i, l := range n.layers {
		layers[i] = cppLayer{l.weights, l.bias, cppExpression(l.activation)}
	}
	t, err := template.New("").Funcs(template.FuncMap{
		"number":   cppNumber,
		"numbers":  cppNumbers,
		"integers": func(list []int) string { return strings.ReplaceAll(strings.Trim(fmt.Sprint(list), "[]"), " ", ", ") },
	}).Parse(cppTemplate)
	if err != nil {
		return nil, err
	}
	data := map[string]any{"Columns": len(n.columns), "Inputs": n.inputs, "Layers": layers, "Molecule": molecule, "Atoms": atoms}
	if molecule != nil {
		data["Members"], data["Features"] = cppFeatures(molecule)
	}
	var source bytes.Buffer
	err = t.Execute(&source, data)
	return source.Bytes(), err
}

// A cppFeature finds its atoms in one list of members: A of them from First on, and B
// from Second on. A torsion has four and none. Constant tables compile much sooner
// than lists of lists.
type cppFeature struct {
	First, A, Second, B int
	Image               bool
}

func cppFeatures(g *geometry) (members []int, features []cppFeature) {
	places := map[string]int{}
	place := func(atoms []int) int {
		key := fmt.Sprint(atoms)
		if _, known := places[key]; !known {
			places[key] = len(members)
			members = append(members, atoms...)
		}
		return places[key]
	}
	for _, f := range g.Features {
		a := slices.Concat(f.Torsion, f.A)
		features = append(features, cppFeature{place(a), len(a), place(f.B), len(f.B), f.Image})
	}
	return members, features
}

// cppExpression writes a plain formula in the template's dual numbers.
func cppExpression(t *formula.Term) string {
	switch t.Op {
	case "letter":
		return "z"
	case "number":
		return "Dual{" + cppNumber(t.Number) + ", 0}"
	}
	args := make([]string, len(t.Args))
	for i, arg := range t.Args {
		args[i] = cppExpression(arg)
	}
	switch {
	case t.Op == "^":
		return "pow(" + strings.Join(args, ", ") + ")"
	case t.IsOperator():
		return "(" + strings.Join(args, " "+t.Op+" ") + ")"
	}
	return t.Op + "(" + strings.Join(args, ", ") + ")"
}

// cppNumber writes a literal of type double.
func cppNumber(x float64) string {
	text := number(x)
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	return text
}

func cppNumbers(xs []float64) string {
	words := make([]string, len(xs))
	for i, x := range xs {
		words[i] = cppNumber(x)
	}
	return strings.Join(words, ", ")
}
