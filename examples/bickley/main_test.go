package main

import (
	"bytes"
	"testing"
)

func TestNineCoherentSetsAreDrawn(t *testing.T) {
	result, err := study(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if values := result.Spectrum.Values; len(values) != sets || !(values[sets-1] > 0.9) {
		t.Errorf("singular values %.3f", values)
	}
	picture := draw(result.Sample)
	for set := range byte(sets) {
		if bytes.Count(picture, []byte{'a' + set}) < 5 {
			t.Errorf("the set %c hardly shows in\n%s", 'a'+set, picture)
		}
	}
}
