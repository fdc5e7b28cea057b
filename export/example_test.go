package export_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/export"
	"github.com/koopgrad/koopgrad/model"
)

func ExampleGenerate() {
	// A fitted model would come from model.Load. Here φ₂ = 2·d1 − d2 + 0.5.
	head := model.Head{Weights: mat.NewDense(2, 2, []float64{0, 0, 2, -1}), Bias: []float64{1, 0.5}}
	m := &model.Model{
		Kind: "linear", Operator: model.SelfAdjoint, Values: []float64{1, 0.99}, Output: head, OutputLagged: head,
		Schema: dataset.Schema{Columns: []string{"d1", "d2"}, Named: true},
		Extent: model.Extent{Min: []float64{1, -1}, Max: []float64{1, 3}},
	}
	result, err := export.Generate(context.Background(), m, export.Plumed, export.Config{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", result.Files[0].Contents)
	// Output:
	// # Written by koopgrad from a "linear" model. It defines kg_phi2.
	// # Add it to your own PLUMED input, with INCLUDE FILE=path/to/plumed.dat
	// # Your input must first define d1 and d2, in the units of the training data.
	//
	// # An example of a bias, to follow that line: well-tempered metadynamics, in kJ/mol.
	// #metad: METAD ARG=kg_phi2 SIGMA=0.1 HEIGHT=1.2 PACE=500 BIASFACTOR=10 TEMP=300 GRID_MIN=-3 GRID_MAX=5 GRID_BIN=400
	// #PRINT ARG=kg_phi2,metad.bias STRIDE=500 FILE=COLVAR
	//
	// # The inputs.
	// kg_in1: CUSTOM ARG=d1 FUNC=(x-0)/1 PERIODIC=NO
	// kg_in2: CUSTOM ARG=d2 FUNC=(x-0)/1 PERIODIC=NO
	//
	// # Layer 1: "identity".
	// kg_z1_1: COMBINE ARG=kg_in1,kg_in2 COEFFICIENTS=2,-1 PERIODIC=NO
	// kg_phi2: CUSTOM ARG=kg_z1_1 FUNC=(x+0.5) PERIODIC=NO
}
