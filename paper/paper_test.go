package main

import (
	"image"
	"image/color"
	"image/draw"
	"slices"
	"strings"
	"testing"
)

func TestProteinTakesThePapersLagAndTheChainIsLabelled(t *testing.T) {
	for _, c := range []struct {
		options options
		flags   string
		standIn bool
	}{
		{options{}, "--lag 1 --stride 1 ", true},
		{options{protein: "my run.dcd", top: "my.pdb"}, "--lag 50 --stride 50 ", false},
		{options{protein: "my run.dcd", lag: 4}, "--lag 4 --stride 4 ", false},
		{options{protein: "my run.dcd", stride: 2}, "--lag 50 --stride 2 ", false},
	} {
		s, title := c.options.molecule()
		if line := strings.Join(s.arguments, " "); !strings.Contains(line, c.flags) {
			t.Errorf("%+v runs %s, want %s", c.options, line, c.flags)
		}
		if strings.Contains(title, "STAND-IN") != c.standIn || (s.needs != nil) != c.standIn || slices.Contains(s.arguments, "my run.dcd") == c.standIn {
			t.Errorf("%+v has the title %q and the study %+v", c.options, title, s)
		}
	}
}

func TestPlan(t *testing.T) {
	if got, err := (options{figures: "2,6,2", seeds: 1}).plan(nil); err != nil || len(got) != 2 || got[0].number != 6 || got[1].number != 2 {
		t.Errorf("got %v, %v", got, err)
	}
	for _, o := range []options{{figures: "7", seeds: 1}, {figures: "1"}, {figures: "1", seeds: 1, top: "a.pdb"}, {figures: "1", seeds: 1, lag: -1}} {
		if _, err := o.plan(nil); err == nil {
			t.Errorf("%+v was accepted", o)
		}
	}
}

func TestComposeKeepsEveryPixelOfEveryPanel(t *testing.T) {
	filled := func(width, height int, red uint8) tile {
		picture := image.NewRGBA(image.Rect(0, 0, width, height))
		draw.Draw(picture, picture.Rect, image.NewUniform(color.RGBA{R: red, A: 255}), image.Point{}, draw.Src)
		return tile{label: "(g)", picture: picture}
	}
	rows := [][]tile{{filled(130, 40, 50)}, {filled(120, 61, 100), filled(121, 30, 150)}, {filled(90, 20, 200)}}
	whole := compose("A title", rows)
	counts := map[color.Color]int{}
	for y := range whole.Bounds().Dy() {
		for x := range whole.Bounds().Dx() {
			counts[whole.At(x, y)]++
		}
	}
	for _, p := range slices.Concat(rows...) {
		if got, size := counts[p.picture.At(0, 0)], p.picture.Bounds().Size(); got != size.X*size.Y {
			t.Errorf("%d pixels remain of a panel of %v", got, size)
		}
	}
	if counts[color.RGBA{A: 255}] == 0 {
		t.Error("no text was drawn")
	}
}
