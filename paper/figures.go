package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
)

// A study is one run of train.
type study struct {
	folder    string
	arguments []string
	needs     *study // which makes its data
}

// newStudy splits flags at spaces, and takes each of more as one word.
func newStudy(folder, flags string, more ...string) *study {
	return &study{folder: folder, arguments: append(strings.Fields(flags), more...)}
}

// A panel is a file in a study's figures folder, under a label.
type panel struct {
	label string
	study *study
	file  string
}

type figure struct {
	number int
	title  string
	rows   [][]panel
}

// start is the paper's network, optimiser and first ω.
const start = " --preset paper --omega 0.001,0.001"

// nine asks for the coherent sets of the jet.
const nine = " --outputs 9 --clusters 9"

// comparisons returns the studies of figure 3.
func comparisons(seeds int) (distributions, surface, rates *study) {
	comparison := " --system graphon --seeds " + strconv.Itoa(seeds)
	distributions = newStudy("distributions", "compare distributions"+comparison+" --preset paper")
	surface = newStudy("surface", "compare surface"+comparison+start)
	rates = newStudy("learning-rate", "compare learning-rate"+comparison+" --preset paper --rates 0.01,0.1,0.5 --schedules constant")
	return distributions, surface, rates
}

// all returns the figures, with their panels lettered as in the paper.
func (o options) all() []figure {
	graphon := newStudy("graphon", "--system graphon"+start)

	distributions, surface, rates := comparisons(o.seeds)

	jet := newStudy("bickley", "--system bickley"+start+nine)
	narrow := newStudy("bickley-narrow", "--system bickley-narrow"+start+nine)
	plain := newStudy("bickley-default", "--system bickley"+nine)

	protein, name := o.molecule()

	return []figure{
		{1, "The graphon and a random walk on it", [][]panel{
			{{"(a)", graphon, "graphon"}, {"(b)", graphon, "graphon-transition"}, {"(c)", graphon, "graphon-walk"}},
		}},
		{2, "The graphon's spectrum and its reconstruction from the walk", [][]panel{
			{{"(a) Trace score", graphon, "score"}, {"(b)", graphon, "spectrum"}, {"(c)", graphon, "koopman"}},
			{{"(d)", graphon, "perron-frobenius"}, {"(e)", graphon, "graphon-reconstructed"}, {"(f)", graphon, "graphon-transition-reconstructed"}},
		}},
		{3, "Distributions, scales and learning rates on the graphon", [][]panel{
			{{"(a) VAMP-2 after five epochs", distributions, "distributions-held-out"}, {"(b) Trace score on the training data", surface, "surface"}},
			{{"(c) VAMP-2 by epoch", rates, "sweep-1-held-out-by-epoch"}, {"", rates, "sweep-2-held-out-by-epoch"}},
		}},
		{4, "The Bickley jet", [][]panel{
			{{"(a)", jet, "flow-1"}, {"(b)", jet, "flow-2"}, {"(c)", jet, "flow-3"}},
		}},
		{5, "Coherent sets of the Bickley jet", [][]panel{
			{{"(a) Trace score and ω", jet, "score"}, {"", jet, "omega"}, {"(b)", jet, "spectrum"}},
			{{"(c)", jet, "clusters-before"}, {"(d)", jet, "clusters"}},
			{{"(e) As (d), on the narrower domain of the authors' code", narrow, "clusters"}, {"(f) As (d), with koopgrad's default settings", plain, "clusters"}},
		}},
		{6, name, [][]panel{
			{{"(a)", protein, "spectrum"}, {"(b)", protein, "trace-before"}, {"", protein, "trace-after"}},
			{{"(c)", protein, "structures-0"}, {"(d)", protein, "structures-1"}, {"(e)", protein, "contacts-0"}, {"(f)", protein, "contacts-1"}},
		}},
	}
}

// molecule returns the study of figure 6, and a title that says what its data is.
func (o options) molecule() (s *study, title string) {
	const paperLag = 50
	data, top, lag := o.protein, o.top, cmp.Or(o.lag, paperLag)
	title = "The protein in " + filepath.Base(data)
	var chain *study
	if data == "" {
		chain = newStudy("chain", "simulate chain")
		data, top, lag = filepath.Join(o.out, chain.folder, "chain.dcd"), filepath.Join(o.out, chain.folder, "chain.pdb"), cmp.Or(o.lag, 1)
		title = "STAND-IN, not NuG2: folding of a simulated chain of 24 beads"
	}
	s = newStudy("protein", fmt.Sprintf("--lag %d --stride %d --outputs 10 --lr 0.01", lag, cmp.Or(o.stride, lag))+start, "--data", data)
	if top != "" {
		s.arguments = append(s.arguments, "--top", top)
	}
	s.needs = chain
	return s, title
}
