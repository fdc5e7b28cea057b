package main

import (
	"testing"

	"github.com/koopgrad/koopgrad/dataset"
)

func TestTheChainHasTwoLastingStates(t *testing.T) {
	result, err := study(t.Context(), nil, dataset.Options{}, 1)
	if err != nil {
		t.Fatal(err)
	}
	if result.States == nil {
		t.Fatalf("no states: %q", result.Warnings)
	}
	for i := range 2 {
		if s := result.States; !(s.Populations[i] > 0.1 && s.Transition[i][i] > 0.9) {
			t.Errorf("populations %.2f, transitions %.3f", s.Populations, s.Transition)
		}
	}
}
