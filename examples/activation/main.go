// Activation adds an activation to the library (see mish.go), trains a model with
// it, saves the model and loads it again.
//
//	go run ./examples/activation mish.npz
//
// The file keeps the activation's name, so a program that loads it registers the same one first.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/systems"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: activation MODEL.npz")
	}
	if err := run(context.Background(), os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, path string) error {
	if err := registerMish(); err != nil {
		return err
	}
	graphon, err := systems.Lookup("graphon")
	if err != nil {
		return err
	}
	pairs, err := graphon.Pairs(ctx, 5000, 0, dataset.Options{})
	if err != nil {
		return err
	}
	var config ranndy.Config
	config.Activation, config.Hidden, config.Outputs = "mish", []int{64}, 3
	m, history, err := ranndy.Fit(ctx, pairs, config)
	if err != nil {
		return err
	}
	fmt.Printf("tuned ω_W, ω_b and a: %.3g\n", history.Omega)

	if err := m.Save(path); err != nil {
		return err
	}
	loaded, err := model.Load(path)
	if err != nil {
		return err
	}
	fmt.Printf("loaded a model with the activation %s and eigenvalues %.3f\n", loaded.Layers[0].Activation, loaded.Values)
	return nil
}
