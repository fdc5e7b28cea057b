package fault_test

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/fault"
)

func Example() {
	frames := mat.NewDense(3, 1, []float64{1, math.NaN(), 2})
	_, err := dataset.NewTrajectories(dataset.Options{}, frames)
	if bad, ok := errors.AsType[*fault.FileError](err); ok {
		fmt.Println(bad.Path)
		fmt.Println(bad.Place)
	}
	// Output:
	// trajectory 0
	// row 1, column 0 (counting from 0)
}

func ExampleRespell() {
	_, err := dataset.NewTrajectories(dataset.Options{Stride: -1}, mat.NewDense(3, 1, nil))
	fmt.Println(err)
	fmt.Println(fault.Respell(err, func(field string) string { return "-" + strings.ToLower(field) }))
	// Output:
	// Stride must be at least 1, not -1
	// -stride must be at least 1, not -1
}
