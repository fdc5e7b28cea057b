package model_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/model"
)

// A linear model of one column, whose slow function is (x − 10) / 2.
func Example() {
	head := model.Head{Weights: mat.NewDense(2, 1, []float64{0, 0.5}), Bias: []float64{1, -5}}
	m := &model.Model{Kind: "linear", Operator: model.SelfAdjoint, Values: []float64{1, 0.9}, Output: head, OutputLagged: head}
	f, err := m.Evaluate(mat.NewDense(2, 1, []float64{8, 14}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.RawRowView(0), f.RawRowView(1))
	// Output: [1 -1] [1 2]
}
