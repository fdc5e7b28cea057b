package report

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/compare"
)

// The fixtures are made-up results that have the shape of real ones.

func testRun() Run {
	return Run{
		Input: "walk.csv", Command: "train --data walk.csv --lag 2 --out runs/walk", Version: "1.0",
		Facts: []Fact{{"Pairs", "20000"}, {"Hidden layers", "512"}}, Notes: []string{"column \"time\" is not a feature"},
	}
}

func testSpectrum(lag float64, slow int, values ...float64) analysis.Spectrum {
	shifted := func(by float64) []float64 { return each(values, func(v float64) float64 { return v + by*(1-v) }) }
	times := func(values []float64) []*float64 {
		return each(values, func(v float64) *float64 { return pick(v > 0 && v < 1, nil, new(-lag/math.Log(v))) })
	}
	return analysis.Spectrum{
		Values: values, Low: shifted(-0.06), High: shifted(0.06), Slow: slow, Gap: slow, Noise: 0.12,
		Timescales: times(values), TimescalesLow: times(shifted(-0.06)), TimescalesHigh: times(shifted(0.06)),
	}
}

func grid(n int, low, high float64) []float64 {
	return generate(n, func(i int) float64 { return low + (high-low)*(float64(i)+0.5)/float64(n) })
}

func tabulate(x, y []float64, f func(x, y float64) float64) [][]float64 {
	return each(x, func(x float64) []float64 { return each(y, func(y float64) float64 { return f(x, y) }) })
}

func bump(x, centre float64) float64 { return math.Exp(-(x - centre) * (x - centre) / 0.02) }

// walkFit has every part that data of one column can have.
func walkFit(frames int) *Fit {
	rng := rand.New(rand.NewPCG(1, 2))
	function := func(k int, x float64) float64 { return pick(k > 0, 1, 1.4*math.Cos(math.Pi*float64(k)*x)) }
	sample, trace := &analysis.Sample{}, &Trace{Functions: make([][]float64, 4), Breaks: []int{frames / 3}}
	state := 0
	for i := range frames {
		if rng.IntN(frames) < 60 {
			state = rng.IntN(3)
		}
		x := 0.2 + 0.3*float64(state) + 0.06*rng.NormFloat64()
		outputs := generate(5, func(k int) float64 { return function(k, x) })
		trace.Time, trace.Initial = append(trace.Time, float64(i)), append(trace.Initial, outputs[1]+0.4*rng.NormFloat64())
		for k := 1; k < 4; k++ {
			trace.Functions[k] = append(trace.Functions[k], outputs[k])
		}
		if i%(1+frames/32768) == 0 {
			sample.Index, sample.States = append(sample.Index, i), append(sample.States, state)
			sample.Functions, sample.Points = append(sample.Functions, outputs), append(sample.Points, []float64{x})
		}
	}
	x := grid(48, 0, 1)
	g := func(x, y float64) float64 {
		return bump(x, 0.2)*bump(y, 0.2) + bump(x, 0.5)*bump(y, 0.5)/2 + bump(x, 0.8)*bump(y, 0.8)
	}
	density := each(x, func(x float64) float64 { return 1.6 * (bump(x, 0.2) + bump(x, 0.5)/2 + bump(x, 0.8)) })
	koopman := tabulate(counting(0, 5), x, func(k, x float64) float64 { return function(int(k), x) })
	near := tabulate(x, x, func(x, y float64) float64 { return g(x+0.01, y+0.01) })
	return &Fit{
		Run: testRun(), Model: "ranndy", Operator: "self-adjoint", Lag: 2, TimeUnit: "ps", Columns: []string{"x"},
		Analysis: &analysis.Result{
			Spectrum: testSpectrum(2, 2, 1, 0.946, 0.706, 0.08, 0.03), Sample: sample,
			Warnings: []string{"The runs never mix."},
			Densities: &analysis.Densities{
				Axes: [][]float64{x}, Bandwidth: []float64{0.03}, Density: density, Koopman: koopman, Rank: 3,
				PerronFrobenius: each(koopman, func(f []float64) []float64 {
					return generate(len(x), func(i int) float64 { return f[i] * density[i] })
				}),
			},
			States: &analysis.States{
				Populations: []float64{0.45, 0.35, 0.2}, Crispness: 0.86, Lifetimes: []*float64{new(40.0), new(12.0), nil},
				Transition: [][]float64{{0.95, 0.052, -0.002}, {0.05, 0.85, 0.1}, {0, 0.2, 0.8}},
			},
		},
		Initial: &analysis.Result{Spectrum: testSpectrum(2, 2, 1, 0.9, 0.5, 0.02, 0.01)},
		Ensemble: &compare.Variation{
			Members: [][]float64{{1, 0.946, 0.706, 0.08, 0.03}, {1, 0.945, 0.7, 0.11, 0.01}, {1, 0.947, 0.71, 0.05, 0.04}},
			Overlap: []compare.Spread{*around(1, 0), *around(0.99, 0.005), *around(0.98, 0.01), *around(0.5, 0.3), *around(0.3, 0.2)},
		},
		TrainingScore: new(2.41), HeldOutScore: new(2.39), LinearHeldOutScore: new(1.76), Objective: "held-out VAMP-E", Stop: "converged",
		Epochs: generate(12, func(k int) Epoch {
			done := 1 - math.Exp(-float64(k)/2)
			return Epoch{Number: k, Score: 1.8 + 0.6*done, Omega: []float64{0.001 + done, 0.001 + done/3}}
		}),
		Trace: trace, Transition: near,
		Exact:   &Exact{Values: []float64{1, 0.9465, 0.706}, Density: density, Functions: koopman[:3]},
		Graphon: &Graphon{Grid: x, ExactG: tabulate(x, x, g), ExactP: tabulate(x, x, g), G: near, P: near, ErrorG: 0.08, ErrorP: 0.11, Rank: 3},
	}
}

// flowFit has the parts of ready-made pairs of two columns.
func flowFit(points int) *Fit {
	rng := rand.New(rand.NewPCG(3, 4))
	function := func(k, x, y float64) float64 { return math.Cos(k*x/3) * math.Cos(k*y/2) }
	sample, before, flow := &analysis.Sample{}, &analysis.Sample{}, &Flow{Snapshots: []Snapshot{{Time: 0}, {Time: 25}, {Time: 50}}}
	for i := range points {
		x, y := 20*rng.Float64(), 8*rng.Float64()-4
		sample.Points = append(sample.Points, []float64{x, y})
		sample.Functions = append(sample.Functions, generate(4, func(k int) float64 { return function(float64(k), x, y) }))
		sample.Clusters = append(sample.Clusters, int(x/5)+4*int((y+4)*3/8))
		before.Clusters = append(before.Clusters, int(x*0.6))
		for k := range flow.Snapshots {
			s := &flow.Snapshots[k]
			s.X, s.Y = append(s.X, math.Mod(x+s.Time*(1+math.Tanh(y-1))/4, 20)), append(s.Y, y)
		}
		if math.Hypot(x-4, y+2) < 1 {
			flow.Coherent = append(flow.Coherent, i)
		} else if math.Hypot(x-4, y-1) < 1 {
			flow.Dispersing = append(flow.Dispersing, i)
		}
	}
	x, y := grid(30, 0, 20), grid(12, -4, 4)
	fields := generate(4, func(k int) (field []float64) {
		for _, row := range tabulate(x, y, func(x, y float64) float64 { return function(float64(k), x, y) }) {
			field = append(field, row...)
		}
		return field
	})
	return &Fit{
		Run: testRun(), Model: "vampnet", Operator: "forward-backward", Lag: 40, Columns: []string{"x", "y"}, Flow: flow,
		Initial: &analysis.Result{Spectrum: testSpectrum(40, 1, 1, 0.9, 0.5, 0.3), Sample: before},
		Analysis: &analysis.Result{
			Spectrum: testSpectrum(40, 3, 1, 0.99, 0.98, 0.95), Sample: sample,
			Clusters:  &analysis.Clusters{Populations: generate(12, func(int) float64 { return 1.0 / 12 })},
			Densities: &analysis.Densities{Axes: [][]float64{x, y}, Density: fields[0], Koopman: fields, PerronFrobenius: fields},
		},
	}
}

// moleculeFit has the parts of a fit to the contacts of a chain.
func moleculeFit() *Fit {
	f := walkFit(300)
	f.Graphon, f.Exact, f.Ensemble, f.Analysis.Densities, f.Analysis.Sample.Points = nil, nil, nil, nil, nil
	residues := generate(20, func(i int) string { return fmt.Sprint("GLU", i+1) })
	importance := analysis.Importance{Function: 1}
	for i, r := range residues {
		importance.Columns = append(importance.Columns, analysis.Share{Name: "ALA1-" + r, Share: 0.2 / float64(i+1)})
		importance.Residues = append(importance.Residues, analysis.Share{Name: r, Share: 0.05 + 0.04*math.Sin(float64(i))})
	}
	f.Analysis.Importance = []analysis.Importance{importance}
	for state, pitch := range []float64{0.15, 0.3} {
		f.States = append(f.States, MolecularState{
			Name: fmt.Sprint("state ", state), Share: 0.5, Cutoff: 0.45, Residues: residues, File: "state.pdb",
			Contacts: tabulate(counting(0, 20), counting(0, 20), func(i, j float64) float64 { return math.Exp(-pitch * math.Abs(i-j)) }),
			Structures: generate(4, func(n int) [][3]float64 {
				return each(counting(0, 20), func(i float64) [3]float64 {
					return [3]float64{0.23*math.Cos(1.75*i) + math.Sin(i*float64(n)/15), 0.23 * math.Sin(1.75*i), pitch * i}
				})
			}),
		})
	}
	return f
}

func testValidation() *Validation {
	test := compare.ChapmanKolmogorov{Verdict: compare.Pass, Reason: "The predictions agree with the data.", Lags: []int{5, 10, 15}, Decays: []compare.Decay{
		{Function: 1, Predicted: []float64{0.9, 0.81, 0.73}, Observed: []float64{0.9, 0.82, 0.75}, Margin: []float64{0, 0.02, 0.03}, Passed: true},
		{Function: 2, Predicted: []float64{0.5, 0.25, 0.12}, Observed: []float64{0.5, 0.27, 0.15}, Margin: []float64{0, 0.03, 0.04}, Passed: true},
	}}
	folds := func(mean float64) compare.FoldScores {
		return compare.FoldScores{Folds: []float64{mean - 0.02, mean + 0.03, mean - 0.01}, Mean: mean, Error: 0.015}
	}
	return &Validation{Run: testRun(), TimeUnit: "ps", Result: &compare.Validation{
		Model: "ranndy", Dt: 0.5, Lag: 5, Plateaus: []int{0, 5, 10, 0}, ChapmanKolmogorov: test,
		CrossValidation: compare.CrossValidation{VAMP2: folds(2.05), VAMPE: folds(2.0), Training: folds(2.1), Baseline: new(folds(1.8))},
		Lags: each([]int{1, 2, 5, 10, 20}, func(lag int) compare.LagResult {
			decay := func(t float64) float64 { return 0.98 * math.Exp(-float64(lag)/t) }
			return compare.LagResult{Lag: lag, Pairs: 1000 - lag, ChapmanKolmogorov: test, Spectrum: testSpectrum(float64(lag)/2, 2, 1, decay(50), decay(8), decay(2))}
		}),
	}}
}

func around(median, by float64) *compare.Spread {
	return &compare.Spread{Median: median, Min: median - by, Max: median + by}
}

// testComparison has two models at three settings. The last diverges.
func testComparison(experiment string) *Comparison {
	r := &compare.Comparison{Experiment: experiment, Score: "VAMP-2 of the top 3 functions", Seeds: []uint64{1, 2, 3}}
	for m, model := range []string{"ranndy", "vampnet"} {
		for k, rate := range []float64{0.001, 0.01, 0.1} {
			settings := compare.Settings{LearningRate: rate, WeightInit: []string{"normal", "he-uniform"}[m], BiasInit: []string{"normal", "zeros", "ones"}[k]}
			s := compare.Summary{Model: model, Label: fmt.Sprint(modelName(model), ", rate ", rate), Settings: settings, Runs: 3}
			run := compare.Run{Model: model, Label: s.Label, Settings: settings, Diverged: m == 1 && k == 2}
			for epoch := range pick(run.Diverged, 20+40*m, 6) {
				seconds, v := 0.02*float64(1+epoch), 2.4-0.1*float64(m)-math.Exp(-float64(epoch*(k+1))/12)
				run.Curve = append(run.Curve, compare.Point{Epoch: epoch, Seconds: seconds, Training: new(v + 0.02), HeldOut: &v, Objective: v, Omega: []float64{seconds * seconds * 9, v / 4}})
				s.Curve = append(s.Curve, compare.Band{Epoch: epoch, Seconds: seconds, Training: around(v+0.02, 0.02), HeldOut: around(v, 0.03)})
			}
			if last := s.Curve[len(s.Curve)-1]; run.Diverged {
				s.Diverged = 3
			} else {
				s.Training, s.HeldOut, s.Seconds = last.Training, last.HeldOut, around(last.Seconds, 0.05)
				s.Reached, s.SecondsToTarget, s.PeakBytes = 3, around(last.Seconds/float64(k+2), 0.01), around(3e7*float64(m+1), 1e6)
			}
			r.Runs, r.Summaries = append(r.Runs, run), append(r.Summaries, s)
		}
	}
	switch experiment {
	case "runtime":
		r.Target = new(2.1)
	case "surface":
		scales := each(grid(9, -3, 1), func(e float64) float64 { return math.Pow(10, e) })
		r.Runs, r.Surface = r.Runs[:1], &compare.Surface{Objective: "the trace", Weights: scales, Biases: scales[:7]}
		for _, row := range tabulate(scales, scales[:7], func(w, b float64) float64 { return 1 + 1.5*math.Tanh(9*w)*(0.8+b/5) }) {
			r.Surface.Scores = append(r.Surface.Scores, each(row, func(v float64) *compare.Spread { return around(v, 0.04) }))
		}
	}
	return &Comparison{Run: testRun(), Result: r}
}

type result interface {
	Render() (Files, error)
	page() *page
}

// fixtures makes one result of each kind, with samples of the given size.
func fixtures(size int) map[string]func() result {
	all := map[string]func() result{
		"walk":       func() result { return walkFit(size) },
		"flow":       func() result { return flowFit(size) },
		"molecule":   func() result { return moleculeFit() },
		"validation": func() result { return testValidation() },
	}
	for _, experiment := range []string{"learning-rate", "distributions", "surface", "activations", "runtime"} {
		all[experiment] = func() result { return testComparison(experiment) }
	}
	return all
}
