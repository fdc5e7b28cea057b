// Study does a whole job, as the train command would: it fits a random walk on a
// graphon, finds its three metastable states, and saves them with the report.
//
//	go run ./examples/study DIR
//
// For trajectories of your own, give study.Data its Files or Runs, and a Lag.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/koopgrad/koopgrad/study"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: study DIR")
	}
	if err := run(context.Background(), os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, folder string) error {
	result, err := study.Run(ctx, study.Data{System: "graphon"}, study.Spec{States: 3})
	if err != nil {
		return err
	}
	defer result.Close()
	fmt.Printf("eigenvalues %.1f\n", result.Model.Values[:3])
	fmt.Println(len(result.Analysis.States.Populations), "states")
	for _, warning := range result.Warnings {
		log.Println("warning:", warning)
	}
	return result.Save(ctx, folder) // result.json, model.npz, states.npy, report.html
}
