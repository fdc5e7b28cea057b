package study_test

import (
	"context"
	"fmt"
	"log"

	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/study"
)

func ExampleRun() {
	spec := study.Spec{Model: study.Linear}
	spec.NoReport = true
	result, err := study.Run(context.Background(), study.Data{System: "ou"}, spec)
	if err != nil {
		log.Fatal(err)
	}
	defer result.Close()
	fmt.Println(result.Method)
	fmt.Printf("slowest timescale: %.0f\n", *result.Analysis.Spectrum.Timescales[1])
	// Output:
	// linear, self-adjoint
	// slowest timescale: 1
}

func ExampleValidate() {
	lags := compare.ValidateConfig{Lags: []int{1, 2, 4}}
	validation, err := study.Validate(context.Background(), study.Data{System: "ou"}, study.Spec{Model: study.Linear}, lags)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("Chapman–Kolmogorov:", validation.Result.ChapmanKolmogorov.Verdict)
	// Output: Chapman–Kolmogorov: pass
}
