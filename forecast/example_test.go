package forecast_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/forecast"
	"github.com/koopgrad/koopgrad/study"
)

// A wave of period 12 is seen in one column, so its state needs delays.
func Example() {
	ctx, wave := context.Background(), mat.NewDense(240, 1, nil)
	for t := range 240 {
		wave.Set(t, 0, 5+math.Sin(2*math.Pi*float64(t)/12))
	}
	fit, err := study.Run(ctx, study.Data{Runs: []mat.Matrix{wave}, Lag: 1, Delays: study.AutoDelays}, study.Spec{Model: study.Linear})
	if err != nil {
		log.Fatal(err)
	}
	fit.Close()

	predictor, err := forecast.New(fit.Model)
	if err != nil {
		log.Fatal(err)
	}
	recent, err := dataset.NewTrajectories(dataset.Options{Like: &fit.Model.Schema}, wave)
	if err != nil {
		log.Fatal(err)
	}
	next, _, err := predictor.Predict(ctx, recent, 4)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", mat.Col(nil, 0, next))
	// Output: [5.000 5.500 5.866 6.000]
}
