package main

import (
	"image"
	"os"
	"slices"
	"testing"
)

func TestEveryImageOfTheManualCanBeRedrawn(t *testing.T) {
	files, err := os.ReadDir("../docs/images")
	if err != nil {
		t.Fatal(err)
	}
	var stored, drawn []string
	for _, f := range files {
		stored = append(stored, f.Name())
	}
	for _, i := range (options{}).illustrations() {
		drawn = append(drawn, i.name+".png")
	}
	slices.Sort(drawn)
	if !slices.Equal(stored, drawn) {
		t.Errorf("docs/images holds %q, but make images draws %q", stored, drawn)
	}
}

func TestOnlyChoosesImages(t *testing.T) {
	got, err := options{only: "surface,figure-5"}.chosenIllustrations()
	if err != nil || len(got) != 2 || got[0].figure.number != 5 || got[1].name != "surface" {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := (options{only: "figure-9"}).chosenIllustrations(); err == nil {
		t.Error("an unknown image was accepted")
	}
}

func TestResizeKeepsProportions(t *testing.T) {
	if got := resize(image.NewRGBA(image.Rect(0, 0, 90, 30)), 60).Bounds().Size(); got != image.Pt(60, 20) {
		t.Errorf("got %v, want 60 × 20", got)
	}
}
