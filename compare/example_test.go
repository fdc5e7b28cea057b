package compare_test

import (
	"context"
	"fmt"
	"log"

	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/systems"
	"github.com/koopgrad/koopgrad/training"
)

// The Ornstein–Uhlenbeck process has no memory, so its timescale is 1 at every lag.
func ExampleValidate() {
	ctx := context.Background()
	ou, err := systems.Lookup("ou")
	if err != nil {
		log.Fatal(err)
	}
	sample, err := ou.Simulate(ctx, 20000, 0, 0)
	if err != nil {
		log.Fatal(err)
	}
	runs, err := sample.Trajectories(dataset.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fit := func(ctx context.Context, data *dataset.Pairs, seed uint64) (*model.Model, *training.History, error) {
		var c ranndy.Config
		c.Hidden, c.Outputs, c.Seed = []int{16}, 2, seed
		return ranndy.Fit(ctx, data, c)
	}

	v, err := compare.Validate(ctx, runs, fit, compare.ValidateConfig{Lags: []int{1, 2, 4}})
	if err != nil {
		log.Fatal(err)
	}
	for _, l := range v.Lags {
		fmt.Printf("lag %d: timescale %.1f\n", l.Lag, *l.Spectrum.Timescales[1])
	}
	fmt.Println("Chapman–Kolmogorov test:", v.ChapmanKolmogorov.Verdict)
	// Output:
	// lag 1: timescale 1.0
	// lag 2: timescale 1.0
	// lag 4: timescale 1.0
	// Chapman–Kolmogorov test: pass
}
