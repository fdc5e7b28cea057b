package dataset_test

import (
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
)

// Two runs of one coordinate give pairs two frames apart, and none that joins them.
func ExampleTrajectories_Pairs() {
	first := mat.NewDense(4, 1, []float64{0.1, 0.4, 0.2, 0.3})
	second := mat.NewDense(3, 1, []float64{0.9, 0.7, 0.8})
	runs, err := dataset.NewTrajectories(dataset.Options{}, first, second)
	if err != nil {
		log.Fatal(err)
	}
	pairs, err := runs.Pairs(2)
	if err != nil {
		log.Fatal(err)
	}
	frames := make([]float64, pairs.Frames().Len())
	if err := pairs.Frames().Read(frames, 0); err != nil {
		log.Fatal(err)
	}
	for _, s := range pairs.Spans() {
		fmt.Println("run", s.Run, frames[s.X:s.X+s.N], "→", frames[s.Y:s.Y+s.N])
	}
	// Output:
	// run 0 [0.1 0.4] → [0.2 0.3]
	// run 1 [0.9] → [0.8]
}
