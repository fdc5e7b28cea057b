package main

import (
	"image"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/image/draw"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// The widths in pixels of the manual's images.
const (
	pageWidth  = 1400
	panelWidth = 525 // two fit side by side
)

// An illustration is one of the manual's images: a figure of the paper, or a
// figure with no number, which stands for its only panel.
type illustration struct {
	name   string
	width  int
	figure figure
}

// illustrations returns every image of the manual, the slowest to draw last.
func (o options) illustrations() []illustration {
	const rateSeeds = 3 // as in the table beside them
	single := func(s *study, file string) figure { return figure{rows: [][]panel{{{study: s, file: file}}}} }
	figures := o.all()
	jet := newStudy("bickley-narrow-default", "--system bickley-narrow"+nine)
	distributions, surface, _ := comparisons(1)
	_, _, rates := comparisons(rateSeeds)
	return []illustration{
		{"coherent-sets", pageWidth, single(jet, "clusters")},
		{"figure-2", pageWidth, figures[1]},
		{"figure-5", pageWidth, figures[4]},
		{"figure-6", pageWidth, figures[5]},
		{"distributions", panelWidth, single(distributions, "distributions-held-out")},
		{"surface", panelWidth, single(surface, "surface")},
		{"rates-ranndy", panelWidth, single(rates, "sweep-1-held-out-by-epoch")},
		{"rates-vampnet", panelWidth, single(rates, "sweep-2-held-out-by-epoch")},
	}
}

// chosenIllustrations returns those that -only names, or else all.
func (o options) chosenIllustrations() ([]illustration, error) {
	all := o.illustrations()
	if o.only == "" {
		return all, nil
	}
	var names []string
	for _, i := range all {
		names = append(names, i.name)
	}
	wanted := strings.Split(o.only, ",")
	for _, name := range wanted {
		if err := usage.OneOf("image", name, names...); err != nil {
			return nil, err
		}
	}
	return slices.DeleteFunc(all, func(i illustration) bool { return !slices.Contains(wanted, i.name) }), nil
}

// illustrate redraws the manual's images.
func (o options) illustrate() error {
	chosen, err := o.chosenIllustrations()
	if err != nil {
		return err
	}
	done := map[*study]bool{}
	for _, i := range chosen {
		picture, err := o.render(i.figure, done)
		if err != nil {
			return err
		}
		if err := writePNG(filepath.Join(o.images, i.name+".png"), resize(picture, i.width)); err != nil {
			return err
		}
	}
	return nil
}

// resize scales a picture to a width, and keeps its proportions.
func resize(picture image.Image, width int) image.Image {
	from := picture.Bounds()
	resized := image.NewRGBA(image.Rect(0, 0, width, from.Dy()*width/from.Dx()))
	draw.BiLinear.Scale(resized, resized.Rect, picture, from, draw.Src, nil)
	return resized
}
