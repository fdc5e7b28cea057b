package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
)

var embeddedImage = regexp.MustCompile(`base64,[^"]*`)

// vectors returns an SVG without the bytes of its images.
func vectors(svg []byte) string { return embeddedImage.ReplaceAllString(string(svg), "") }

// A picture is a chart as a PNG, which can be probed in the data's coordinates.
type picture struct {
	image.Image
	*layout
}

func photograph(t *testing.T, c *Chart) picture {
	t.Helper()
	file, err := c.PNG()
	if err != nil {
		t.Fatal(err)
	}
	decoded, err := png.Decode(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	l := c.layout(c.Width(), newPen(true), PrintDPI)
	l.Rectangle = l.box
	l.Canvas = l.plot.DataCanvas(l.Canvas)
	return picture{decoded, l}
}

// near reports whether some pixel within two of the point passes the test.
func (p picture) near(x, y float64, test func(Colour) bool) bool {
	at := p.at(x, y)
	for i := range 25 {
		column, row := int(at.X.Dots(PrintDPI))+i%5-2, int((p.height-at.Y).Dots(PrintDPI))+i/5-2
		if test(color.NRGBAModel.Convert(p.At(column, row)).(Colour)) {
			return true
		}
	}
	return false
}

func is(want Colour) func(Colour) bool { return func(c Colour) bool { return c == want } }
func bluish(c Colour) bool             { return int(c.B) > int(c.R)+20 }

func TestHeatMapCellsLieAtTheirCoordinates(t *testing.T) {
	values := [][]float64{{0, 0.5}, {1, math.NaN()}, {7, -7}}
	for _, y := range []Axis{{Tight: true}, {Names: []string{"top", "bottom"}}} {
		h := Heat{X: []float64{0.1, 1, 10}, Y: []float64{0, 1}, At: func(i, j int) float64 { return values[i][j] }, Scale: Scale{Ramp: Viridis, High: 1}}
		p := photograph(t, &Chart{X: Axis{Log: true, Tight: true}, Y: y, Marks: []Mark{h}, Bar: &h.Scale})
		for i, x := range h.X {
			for j, y := range h.Y {
				want := white
				if !math.IsNaN(values[i][j]) {
					want = Viridis.At(values[i][j])
				}
				if !p.near(x*2.5, y+0.4, is(want)) || !p.near(x/2.5, y-0.4, is(want)) {
					t.Errorf("cell (%g, %g) is not %v", x, y, want)
				}
			}
		}
		if downwards := p.at(1, 0).Y > p.at(1, 1).Y; downwards != (y.Names != nil) {
			t.Errorf("%+v runs the wrong way", y)
		}
	}
}

func TestCloudPointsHaveTheirGroupsColour(t *testing.T) {
	c := Cloud{X: []float64{0, 5, 9, 3}, Y: []float64{7, 1, 4, 3}, Group: []int{0, 1, 2, -1}, Colours: []Colour{Category(0), Category(1)}}
	p := photograph(t, &Chart{Marks: []Mark{c}, Equal: true})
	for i, want := range []Colour{Category(0), Category(1), Category(0), white} {
		if !p.near(c.X[i], c.Y[i], is(want)) {
			t.Errorf("point %d is not %v", i, want)
		}
	}
	if step := p.at(1, 1).Sub(p.at(0, 0)); math.Abs(float64(step.X/step.Y)-1) > 0.01 {
		t.Errorf("a unit square is drawn as %v", step)
	}
}

func TestOneFrameInAMillionShows(t *testing.T) {
	const n, visit, dip, seam = 1_000_000, 123_457, 300_001, 700_000
	x, y := make([]float64, n), make([]float64, n)
	for i := range x {
		x[i], y[i] = float64(i), float64(i/seam)
	}
	y[visit], y[dip] = 1, -1
	style := Style{Colour: Category(0)}
	for _, m := range []Mark{Trace{X: x, Y: y, Breaks: []int{seam}, Colour: style.Colour}, Line{X: x, Y: y, Style: style}} {
		c := &Chart{Marks: []Mark{m}, Wide: true}
		p := photograph(t, c)
		if !p.near(visit, 0.99, bluish) || !p.near(dip, -0.5, bluish) || p.near(n/2, 0.5, bluish) {
			t.Errorf("%T loses a visit, or invents one", m)
		}
		if _, trace := m.(Trace); p.near(seam, 0.5, bluish) == trace {
			t.Errorf("%T is wrong at the seam between runs", m)
		}
		if svg, _, _ := c.SVG(c.Width(), PrintDPI); len(svg) > 50_000 {
			t.Errorf("%T takes %d bytes", m, len(svg))
		}
	}
}

func TestMissingValuesLeaveGaps(t *testing.T) {
	x, y := []float64{0, 1, 2, 3, 4}, []float64{1, 1, math.NaN(), 1, math.Inf(1)}
	p := photograph(t, &Chart{Marks: []Mark{
		Line{X: x, Y: y, Style: Style{Colour: Category(0)}},
		Whiskers{X: []float64{1.5}, Low: []float64{2}, High: []float64{math.Inf(1)}, Colour: Category(0)},
	}, Y: Axis{Range: []float64{0, 5}}})
	if !p.near(0.5, 1, bluish) || p.near(2, 1, bluish) || !p.near(3, 1, bluish) {
		t.Error("want a line, a gap and a lone point")
	}
	if !p.near(1.5, 4.9, bluish) {
		t.Error("an endless error bar does not reach the edge")
	}
}

func TestNearerTubeHidesFartherOne(t *testing.T) {
	// One chain crosses itself at the origin; its start, which is dark, is nearer.
	chain := [][3]float64{{-2, 0, 1}, {0, 0, 1}, {2, 0, 1}, {2, 2, 0}, {0, 2, -1}, {0, 0, -1}, {0, -2, -1}}
	axis := Axis{Range: []float64{-3, 3}, Hidden: true}
	p := photograph(t, &Chart{X: axis, Y: axis, Equal: true, Marks: []Mark{Tubes{Chains: [][][3]float64{chain}, Radius: 0.2, Longest: 3, Ramp: Viridis}}})
	greenish := func(c Colour) bool { return int(c.G) > int(c.B)+30 }
	if !p.near(0, 0, bluish) || p.near(0, 0, greenish) || !p.near(0, -1, greenish) {
		t.Error("the far end of the chain is drawn over the near one")
	}
}

func TestLegendAddsHeightInsteadOfCoveringData(t *testing.T) {
	c := &Chart{Marks: []Mark{Line{X: []float64{0, 1}, Y: []float64{0, 1}}}}
	bare := photograph(t, c)
	c.Keys = slices.Repeat([]Key{{Label: strings.Repeat("long ", 5)}}, 500)
	p := photograph(t, c)
	if math.Abs(float64(p.Size().Y-bare.Size().Y)) > 1e-6 || p.height < bare.height+mostLegend*legendRow || p.height > 2*bare.height {
		t.Errorf("data area %v, was %v; height %v, was %v", p.Size(), bare.Size(), p.height, bare.height)
	}
}

func TestPNGStatesItsResolution(t *testing.T) {
	c := &Chart{}
	if width := photograph(t, c).Bounds().Dx(); width != 1050 {
		t.Errorf("3.5 inches take %d pixels", width)
	}
	// 11,811 pixels per metre in both directions.
	if file, _ := c.PNG(); !bytes.Contains(file, []byte("pHYs\x00\x00\x2e\x23\x00\x00\x2e\x23\x01")) {
		t.Error("no pHYs chunk for 300 dpi")
	}
}

func TestTextStaysText(t *testing.T) {
	for raw, want := range map[string]string{
		`<script>&"`: `<script>&"`, `$x_1$ \frac`: `$x_1$ \frac`, "a\x1b[2J\n\x00": `a\x1b[2J\x0a\x00`,
		"\xff\uffff\u202e": `\xff\uffff\u202e`, "温度": "温度", "]]><svg ": "]]><svg ", `style="a:b"`: `style="a:b"`,
	} {
		c := Chart{Title: raw, X: Axis{Label: raw}, Y: Axis{Names: []string{raw}}, Keys: []Key{{Label: raw}}, Bar: &Scale{Label: raw, Ramp: Blues}}
		svg, _, err := c.SVG(Column, 72)
		found := 0
		for decoder := xml.NewDecoder(bytes.NewReader(svg)); err == nil; {
			var token xml.Token
			token, err = decoder.Token()
			if text, ok := token.(xml.CharData); ok && string(text) == want {
				found++
			}
		}
		if !errors.Is(err, io.EOF) || found != 5 {
			t.Errorf("%q is shown %d times as %q, want 5; error %v", raw, found, want, err)
		}
	}
	if got := Literal("x" + Sub("1")); got != `x\ue0001\ue001` {
		t.Errorf("Literal keeps markup: %q", got)
	}
}

func TestBitmapSpellsOutOnlyWhatTheFontLacks(t *testing.T) {
	p := newPen(true)
	const symbols = "ωφλσχτπψ−×…–’±²∞éЖ\u00a0"
	for _, weight := range []bool{false, true} {
		style := p.style(labelSize)
		if weight {
			style.Font.Weight = bold
		}
		if runs, _ := p.runs(symbols+"温", style.Font); runs[0].text != symbols+`\u6e29` {
			t.Errorf("drawn as %q", runs[0].text)
		}
	}
}

func TestShortenKeepsBothEnds(t *testing.T) {
	style := newPen(false).style(tickSize)
	const room vg.Length = 60
	got := shorten("first"+strings.Repeat("-", 100_000)+"last", style, room)
	if !strings.HasPrefix(got, "first") || !strings.HasSuffix(got, "last") || style.Width(got) > room {
		t.Errorf("got %q", got)
	}
}
