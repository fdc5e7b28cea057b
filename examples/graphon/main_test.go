package main

import (
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestTheGraphonIsRecovered(t *testing.T) {
	values, distance, err := study(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if !floats.EqualApprox(values[:3], exact.Values(), 0.02) || !(distance < 0.15) {
		t.Errorf("eigenvalues %.3f, error %.3f", values, distance)
	}
}
