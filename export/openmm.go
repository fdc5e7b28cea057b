package export

import (
	"encoding/json"
	"errors"

	"github.com/koopgrad/koopgrad/internal/text/formula"
)

const openMMFile = "openmm.json"

// openMMFormat is the version of openMMFile, which python/koopgrad/openmm.py reads.
const openMMFormat = 1

type openMMLayer struct {
	Weights    [][]float64 `json:"weights"`
	Bias       []float64   `json:"bias"`
	Activation any         `json:"activation"`
}

// writeOpenMM describes the features and the network to the Python package.
func writeOpenMM(n *network, r *Result) error {
	if n.molecule == nil {
		return errors.New("the model reads the columns of a table, and OpenMM has only atoms to give it; " +
			"fit on the trajectory itself, or export to plumed")
	}
	atoms, local := n.molecule.compact()
	layers := make([]openMMLayer, len(n.layers))
	for i, l := range n.layers {
		layers[i] = openMMLayer{l.weights, l.bias, nested(l.activation)}
	}
	description, err := json.Marshal(map[string]any{
		"format": openMMFormat, "functions": r.Functions, "particles": atoms, "molecule": local,
		"inputs": n.inputs, "layers": layers,
	})
	if err != nil {
		return err
	}
	r.add(openMMFile, append(description, '\n'))
	r.add("openmm-example.txt", openMMExample(n, r))
	return nil
}

// nested writes a plain formula as a number, "z", or a list of an operation and its arguments.
func nested(t *formula.Term) any {
	switch t.Op {
	case "letter":
		return "z"
	case "number":
		return t.Number
	}
	list := []any{t.Op}
	for _, arg := range t.Args {
		list = append(list, nested(arg))
	}
	return list
}

func openMMExample(n *network, r *Result) []byte {
	var s script
	s.heading(n, r, "An example of a bias in Python: well-tempered metadynamics, in kJ/mol. It goes before the Simulation is made.")
	f := r.Functions[0]
	s.line("import koopgrad.openmm\nfrom openmm import app\n")
	s.line("force = koopgrad.openmm.force(%q, system, function=%d)", openMMFile, n.outputs[0]+1)
	if f.hasGrid() {
		s.line("variable = app.BiasVariable(force, minValue=%g, maxValue=%g, biasWidth=%g)", f.Min, f.Max, f.Width)
	} else {
		s.line("# The model keeps no range of its functions: set low and high, or export with data.")
		s.line("variable = app.BiasVariable(force, minValue=low, maxValue=high, biasWidth=%g)", f.Width)
	}
	s.line("metadynamics = app.Metadynamics(system, [variable], temperature=%d, biasFactor=%d, height=%g, frequency=%d)",
		temperature, biasFactor, hillHeight, hillPace)
	s.line("# Then run it with metadynamics.step(simulation, steps).")
	return s.Bytes()
}
