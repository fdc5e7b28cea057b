// Basic finds the slow process of a particle that hops between two wells.
//
//	go run ./examples/basic
//
// For trajectories in files, call dataset.Open in place of dataset.NewTrajectories.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/ranndy"
)

func main() {
	runs, err := dataset.NewTrajectories(dataset.Options{}, doubleWell(10000))
	if err != nil {
		log.Fatal(err)
	}
	pairs, err := runs.Pairs(2) // each frame, and the one two frames later
	if err != nil {
		log.Fatal(err)
	}
	m, _, err := ranndy.Fit(context.Background(), pairs, ranndy.Config{})
	if err != nil {
		log.Fatal(err)
	}
	// Function 0 is the constant, and function 1 the slowest process.
	f, err := m.Evaluate(mat.NewDense(2, 1, []float64{-1, 1}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("slowest eigenvalue: %.1f\n", m.Values[1])
	fmt.Printf("its function changes sign between the wells: %t\n", f.At(0, 1)*f.At(1, 1) < 0)
}

// doubleWell returns a trajectory of dx = 4x(1 − x²) dt + dW, with a row per frame.
func doubleWell(frames int) *mat.Dense {
	const dt, stepsPerFrame = 0.01, 25
	rng, x := rand.New(rand.NewPCG(1, 2)), 1.0
	trajectory := mat.NewDense(frames, 1, nil)
	for i := range frames {
		for range stepsPerFrame {
			x += 4*x*(1-x*x)*dt + math.Sqrt(dt)*rng.NormFloat64()
		}
		trajectory.Set(i, 0, x)
	}
	return trajectory
}
