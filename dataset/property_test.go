package dataset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
)

// A frame is a row of a generated file: a feature that identifies it, which is
// NaN if it is missing, and what the side columns say of it.
type frame struct {
	id, time, group, weight float64
	row                     int
}

// A pair is all that a dataset tells of one of its pairs.
type pair struct {
	x, y, weight float64
	run          int
	file         string
	row          int
}

// A scenario is some files with known runs, and a way to read them.
type scenario struct {
	paths      []string
	runs       [][][]frame // of each file
	o          Options
	lag, ranks int
}

func newScenario(t *testing.T, random *rand.Rand) scenario {
	s := scenario{lag: 1 + random.IntN(6), ranks: 1 + random.IntN(5)}
	s.o = Options{
		Names: []string{"id", "time", "walker", "w"}, Columns: []string{"id"}, SkipMissing: true,
		Stride: 1 + random.IntN(4), Memory: []int64{1, 0}[random.IntN(2)],
	}
	groups, missing := 1+random.IntN(3), []float64{0, 0.08}[random.IntN(2)]
	if groups > 1 {
		s.o.Group = "walker"
	}
	if random.IntN(2) == 0 {
		s.o.SampleWeights = "w"
	}
	folder, id := t.TempDir(), 0.0
	for range 1 + random.IntN(4) {
		var rows []frame
		var order []int
		runs, clocks := make([][][]frame, groups), make([]float64, groups)
		for row := range 60 + random.IntN(60) {
			g := random.IntN(groups)
			if runs[g] == nil {
				order = append(order, g)
			}
			if runs[g] == nil || random.IntN(25) == 0 {
				runs[g], clocks[g] = append(runs[g], nil), clocks[g]+[]float64{-20, 30}[random.IntN(2)]
			}
			id, clocks[g] = id+1, clocks[g]+2
			f := frame{id, clocks[g], float64(g), float64(1 + random.IntN(9)), row}
			if random.Float64() < missing {
				f.id = math.NaN()
			}
			rows, runs[g][len(runs[g])-1] = append(rows, f), append(runs[g][len(runs[g])-1], f)
		}
		var inOrder [][]frame
		for _, g := range order {
			inOrder = append(inOrder, runs[g]...)
		}
		name, contents := encode(rows, random.IntN(4))
		path := filepath.Join(folder, fmt.Sprint(len(s.paths), name))
		must(t, os.WriteFile(path, []byte(contents), 0o600))
		s.paths, s.runs = append(s.paths, path), append(s.runs, inOrder)
	}
	return s
}

func encode(rows []frame, format int) (name, contents string) {
	var data []float64
	var text strings.Builder
	for _, f := range rows {
		data = append(data, f.id, f.time, f.group, f.weight)
		fmt.Fprintf(&text, "%v,%v,%v,%v\n", f.id, f.time, f.group, f.weight)
	}
	switch format {
	case 0:
		return ".csv", "id,time,walker,w\n" + text.String()
	case 1:
		return ".npy", fortranFile(data, len(rows), 4)
	}
	return ".npy", npyFile(data, len(rows), 4)
}

// expected lists the pairs by their definition.
func (s scenario) expected() (pairs []pair) {
	run, heaviest := 0, 0.0
	for i, runs := range s.runs {
		for _, frames := range runs {
			for k := 0; k+s.lag < len(frames); k += s.o.Stride {
				if x, y := frames[k], frames[k+s.lag]; finite.Is(x.id + y.id) {
					pairs, heaviest = append(pairs, pair{x.id, y.id, x.weight, run, s.paths[i], x.row}), max(heaviest, x.weight)
				}
			}
			run++
		}
	}
	for i := range pairs {
		if pairs[i].weight /= heaviest; s.o.SampleWeights == "" {
			pairs[i].weight = 1
		}
	}
	return pairs
}

// collect merges the pairs of all ranks by their index.
func collect(t *testing.T, ranks []*Pairs) []pair {
	pairs := make([]pair, ranks[0].Len())
	for _, p := range ranks {
		all := values(t, p.Frames())
		if slices.ContainsFunc(all, math.IsNaN) {
			t.Fatal("a missing frame is held")
		}
		for _, s := range p.Spans() {
			for i := range s.N {
				same(t, "an index that another rank has", pairs[s.Index+i], pair{})
				found := pair{x: all[s.X+i], y: all[s.Y+i], weight: 1, run: s.Run}
				if found.file, found.row = p.Origin(s.X + i); p.Weights() != nil {
					found.weight = p.Weights()[s.X+i]
				}
				pairs[s.Index+i] = found
			}
		}
	}
	return pairs
}

func (s scenario) read(t *testing.T, size int) []*Pairs {
	ranks, errs := make([]*Pairs, size), make([]error, size)
	onRanks(size, func(c Cluster) {
		o := s.o
		o.Cluster = c
		data, err := Open(t.Context(), s.paths, o)
		if err == nil {
			t.Cleanup(func() { must(t, data.Close()) })
			ranks[c.Rank()], err = data.Pairs(s.lag)
		}
		errs[c.Rank()] = err
	})
	for rank, err := range errs {
		must(t, err)
		t.Cleanup(func() { must(t, ranks[rank].Close()) })
	}
	return ranks
}

// Formats, groups, breaks, missing frames, strides, weights, scratch files and
// ranks, in any combination, give the pairs of the definition.
func TestPairsMatchTheirDefinition(t *testing.T) {
	for seed := range uint64(150) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			s := newScenario(t, rand.New(rand.NewPCG(seed, 0)))
			want, one := s.expected(), s.read(t, 1)
			same(t, "pairs", collect(t, one), want)
			many := s.read(t, s.ranks)
			same(t, "pairs of all ranks", collect(t, many), want)
			n, selected := len(want), make([]*Pairs, s.ranks)
			for rank, p := range many {
				same(t, "description", []any{p.Len(), p.Schema(), p.Dt(), p.Notes(), p.Warnings()},
					[]any{n, one[0].Schema(), 2.0, one[0].Notes(), one[0].Warnings()})
				selected[rank] = p.Select([2]int{0, n / 4}, [2]int{n / 2, n + 5})
			}
			same(t, "selected pairs", collect(t, selected), slices.Concat(want[:n/4], want[n/2:]))
		})
	}
}
