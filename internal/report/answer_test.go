package report

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/internal/report/chart"
)

// says checks that a page has the phrases, in order.
func says(t *testing.T, r result, phrases ...string) {
	t.Helper()
	rest := prose(t, r.page())
	for _, phrase := range phrases {
		_, after, ok := strings.Cut(rest, phrase)
		if !ok {
			t.Errorf("%q is missing from: %.700s", phrase, rest)
			return
		}
		rest = after
	}
}

func TestFitAnswer(t *testing.T) {
	f := walkFit(50)
	f.Warnings = []string{"The runs never mix."}
	// −2 / ln 0.946 = 36.03
	says(t, f, "2 slow processes", "36.0 ps", "3 metastable states", "2.390", "above the linear model’s 1.760",
		"33.9 to 38.4", "The runs never mix.", "Spectrum", "train --data walk.csv --lag 2")
	if n := strings.Count(prose(t, f.page()), "never mix"); n != 1 {
		t.Errorf("a warning is given %d times", n)
	}

	f.Analysis.Spectrum.TimescalesHigh[1], f.Analysis.Spectrum.Rough, f.LinearHeldOutScore = nil, true, new(2.5)
	says(t, f, "below the linear model’s 2.500", "may be too narrow", "33.9 to ∞")
	f.Analysis.Spectrum.Slow, f.LinearHeldOutScore = 4, new(2.388)
	says(t, f, "At least 4 slow processes", "more outputs", "much the same")
	f.Analysis.Spectrum.Slow, f.HeldOutScore, f.LinearHeldOutScore = 0, nil, nil
	says(t, f, "No slow process found at a lag of 2 ps", "No data was held out", "Training score")
}

func TestNoiseAndBlurAreNotPassedOffAsFindings(t *testing.T) {
	lacks := func(f *Fit, phrase string) {
		t.Helper()
		if strings.Contains(prose(t, f.page()), phrase) {
			t.Errorf("the page has %q", phrase)
		}
	}
	f := walkFit(50)
	f.Analysis.States.Crispness = 0.4
	says(t, f, "Overlapping states", "continuum")
	lacks(f, "metastable states")

	f.Analysis.Spectrum.Slow, f.Analysis.Spectrum.Noise = 0, 0.97
	says(t, f, "No slow process", "0.97 on as much pure noise")
	lacks(f, "Slowest timescale")
}

func TestVAMPnetHasOnlyTheActivationsOmega(t *testing.T) {
	f := walkFit(50)
	f.Model = "vampnet"
	if label := f.page().named(t, "omega").Marks[0].(chart.Line).Label; noScripts.Replace(label) != "ωa1" {
		t.Errorf("its first parameter is called %q", label)
	}
	says(t, f, "ω holds the parameters of the activation")
}

func TestThreeResiduesGetNoContactMap(t *testing.T) {
	for residues, want := range map[int]int{3: 0, 4: 1} {
		touching := slices.Repeat([][]float64{slices.Repeat([]float64{1}, residues)}, residues)
		f := Fit{States: []MolecularState{{Contacts: touching}}}
		if got := len(f.moleculeFigures()[0].Panels); got != want {
			t.Errorf("%d residues give %d panels", residues, got)
		}
	}
}

func TestValidationVerdict(t *testing.T) {
	v := testValidation()
	says(t, v, "The model holds at a lag of 2.5 ps (5 frames)", "level from", "2.050", "± 0.015", "Linear model’s VAMP-21.800")
	v.Result.Plateaus = nil
	says(t, v, "no plateau", "does not level off")
	v.Result.ChapmanKolmogorov.Verdict = compare.Fail
	says(t, v, "fails the Chapman–Kolmogorov test")
	v.Result.ChapmanKolmogorov.Verdict = compare.Inconclusive
	says(t, v, "cannot tell")
}

func TestComparisonAnswer(t *testing.T) {
	c := testComparison("learning-rate")
	says(t, c, "Best on held-out data: RaNNDy, rate 0.1, with 2.391", "VAMPnet, rate 0.01, with 2.300", "do not overlap", "Diverged3", "2.391 (2.361 to 2.421)", "diverged")

	// A setting does not win on the strength of the seeds that survived it.
	c.Result.Summaries[2].Diverged = 1
	says(t, c, "Best on held-out data: RaNNDy, rate 0.01,", "1 of 3 diverged")

	c.Result.Summaries = c.Result.Summaries[:3]
	c.Result.Summaries[0].HeldOut.Max = 2.35
	says(t, c, "Next is RaNNDy, rate 0.001", "may be luck")

	c = testComparison("runtime")
	says(t, c, "First to a held-out score of 2.100: RaNNDy, rate 0.1, in 0.100 s")
	c.Result.Summaries[2].Reached = 1
	says(t, c, "2.100: RaNNDy, rate 0.01,", "2 of 3 fell short")
}

func TestDivergedRunIsMarkedWhereItEnded(t *testing.T) {
	c := testComparison("learning-rate")
	p, run := c.page(), c.Result.Runs[5]
	crosses := func(name string) (points [][2]float64) {
		for _, m := range p.named(t, name).Marks {
			if l, ok := m.(chart.Line); ok && l.Marker == chart.Cross {
				points = append(points, [2]float64{l.X[0], l.Y[0]})
			}
		}
		return points
	}
	last := run.Curve[len(run.Curve)-1]
	if got := crosses("sweep-2-held-out-by-second"); !slices.Equal(got, [][2]float64{{last.Seconds, *last.HeldOut}}) {
		t.Errorf("crosses at %v", got)
	}
	if got := crosses("sweep-1-training-by-epoch"); got != nil {
		t.Errorf("a model that did not diverge has crosses at %v", got)
	}
}

func TestMatricesAreNotTransposed(t *testing.T) {
	heat := func(p *page, name string) chart.Heat { return p.named(t, name).Marks[0].(chart.Heat) }
	walk, flow, c := walkFit(50), flowFit(50), testComparison("surface")
	if got := heat(walk.page(), "state-transitions").At(1, 2); got != walk.Analysis.States.Transition[2][1] {
		t.Errorf("to state 1 from state 2: %g", got)
	}
	h := heat(flow.page(), "koopman-2")
	if got, want := h.At(7, 3), math.Cos(h.X[7]/3)*math.Cos(h.Y[3]/2); got != want {
		t.Errorf("the field is %g, want %g", got, want)
	}
	if got := heat(c.page(), "surface").At(8, 1); got != c.Result.Surface.Scores[8][1].Median {
		t.Errorf("the surface is %g", got)
	}
	if exact, got := heat(walk.page(), "graphon").Scale, heat(walk.page(), "graphon-reconstructed").Scale; exact.High != got.High {
		t.Errorf("the graphon's colours end at %g, and its reconstruction's at %g", exact.High, got.High)
	}
}

func TestRenumbered(t *testing.T) {
	got := renumbered([]int{0, 0, 0, 1, 1, 2, -1}, []int{2, 2, 1, 1, 1, 2, 0})
	if want := []int{2, 2, 2, 1, 1, 0, -1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFacingIsARotation(t *testing.T) {
	volume := func(s [][3]float64) float64 {
		edge := func(i int) r3.Vec { return r3.Vec{X: s[i][0] - s[0][0], Y: s[i][1] - s[0][1], Z: s[i][2] - s[0][2]} }
		return r3.Dot(edge(1), r3.Cross(edge(2), edge(3)))
	}
	for _, hand := range []float64{1, -1} {
		helix := each(counting(0, 30), func(i float64) [3]float64 { return [3]float64{math.Cos(i), hand * math.Sin(i), i} })
		view := facing([][][3]float64{helix})[0]
		if math.Abs(volume(view)-volume(helix)) > 1e-9 || math.Abs(view[29][0]-view[0][0]) < 28 {
			t.Errorf("hand %g: volume %g, was %g; ends at %v and %v", hand, volume(view), volume(helix), view[0], view[29])
		}
	}
}

func TestNumber(t *testing.T) {
	for v, want := range map[float64]string{
		0: "0", 18.25001: "18.3", 9.996: "10.0", 12345: "12300", -0.00123: "−0.00123", 1.5e-7: "1.50×10^−7", 999_999: "1.00×10^6", math.Inf(1): "∞",
	} {
		if got := noScripts.Replace(number(v)); got != want {
			t.Errorf("%g: got %s, want %s", v, got, want)
		}
	}
	if got := score(-1e-9); got != "0.000" {
		t.Errorf("a tiny negative score is %s", got)
	}
}

func TestBadgesStayInTheirGroupsAndApart(t *testing.T) {
	// Twelve narrow stripes, all densest at the same height.
	var x, y []float64
	var labels []int
	for i := range 6000 {
		height := math.Sin(float64(i))
		x, y, labels = append(x, float64(i%12)), append(y, height*height*height), append(labels, i%12)
	}
	x, y, labels = append(x, 24), append(y, 0), append(labels, -1)
	marks := each(badges(x, y, labels), func(m chart.Mark) chart.Badge { return m.(chart.Badge) })
	if len(marks) != 12 {
		t.Fatalf("%d badges", len(marks))
	}
	for i, a := range marks {
		if a.Text != setting(a.X) {
			t.Errorf("badge %s lies in stripe %g", a.Text, a.X)
		}
		for _, b := range marks[:i] {
			if math.Hypot((a.X-b.X)/24, (a.Y-b.Y)/2) < 0.08 {
				t.Errorf("badges %s and %s overlap", a.Text, b.Text)
			}
		}
	}
}
