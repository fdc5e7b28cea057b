package fit

import (
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
)

const (
	// folds is the number of sets of blocks, each of which can be held out.
	folds = 5
	// samplePairs is enough to tune on. Scores are then known to about 0.1%, and
	// the best ω moves less with more pairs than the score can tell.
	samplePairs = 1 << 16
)

// A Split deals a sample of the pairs out to groups that share no frame. Each of
// the first Tested groups is held out in turn, and judges a fit to all the others.
type Split struct {
	Groups, Tested int
	// Spans is the sample. Thinned says whether it leaves out more than the gaps.
	Spans   []graph.Span
	Thinned bool
	// Training is all the pairs that go with holding out group 0.
	Training *dataset.Pairs
	// Chance is about how far the held-out score of n functions with no memory strays
	// from its mean: n/m on m held-out pairs, where each correlation is about 1/√m.
	// It is capped, so that asking for many outputs cannot cost a real process.
	Chance float64
}

// NewSplit holds out each fold in turn if crossValidate is set, and otherwise one. It
// returns nil, with a warning, if there are too few pairs.
func NewSplit(p *Problem, crossValidate bool) *Split {
	s := newSplit(p, crossValidate)
	if s == nil {
		p.Log.Warn("there are too few pairs, for this lag and %d outputs, to hold any out, so nothing guards against overfitting", p.Outputs)
	}
	return s
}

func newSplit(p *Problem, crossValidate bool) *Split {
	const (
		worthThinning = 0.75 // a larger share of the pairs saves too little
		largestChance = 0.05
	)
	b := newBlocks(p.Data.Pairs, folds)
	train, test := b.holdOut(0)
	s := &Split{Groups: 2, Tested: 1, Training: p.Data.Select(train...)}
	groups := [][][2]int{test, train}
	if crossValidate {
		s.Groups, s.Tested, groups = folds, folds, nil
		for k := range folds {
			groups = append(groups, b.ranges(func(f int) bool { return f == k }, func(_, _ int) bool { return true }))
		}
	}
	share := samplePairs / p.Data.summary.effectivePairs()
	s.Thinned = share < worthThinning
	if !s.Thinned {
		share = 1
	}
	counts := make([]float64, s.Groups)
	for g, ranges := range groups {
		s.Spans = inGroup(s.Spans, p.Data.Select(thin(ranges, share)...), g)
	}
	for _, span := range s.Spans {
		counts[span.Group] += float64(span.N)
		for i := 0; i < span.N && p.Data.Weights() != nil; i++ {
			if p.Data.Weights()[span.X+i] == 0 {
				counts[span.Group]--
			}
		}
	}
	p.Data.Sum(counts)
	if slices.Min(counts) < float64(2*p.Outputs) {
		return nil
	}
	s.Chance = min(largestChance, float64(p.Outputs-1)/min(counts[0], p.Data.summary.effectivePairs()/folds))
	return s
}

// TrainingSpans returns all the pairs but the held-out ones, in group 0.
func (s *Split) TrainingSpans() []graph.Span { return inGroup(nil, s.Training, 0) }

// Group returns the spans of one group.
func (s *Split) Group(g int) []graph.Span {
	return slices.DeleteFunc(slices.Clone(s.Spans), func(span graph.Span) bool { return span.Group != g })
}

// Against returns the spans with those of group g in group 0, and all others in group 1.
func (s *Split) Against(g int) []graph.Span {
	spans := regrouped(s.Spans, 1)
	for i, span := range s.Spans {
		if span.Group == g {
			spans[i].Group = 0
		}
	}
	return spans
}

// Without returns all the pairs that go with holding out group g.
func (p *Problem) Without(g int) *dataset.Pairs {
	train, _ := Fold(p.Data.Pairs, g, folds)
	return train
}

// Others returns the groups that are trained on while g is held out.
func (s *Split) Others(g int) (groups []int) {
	for other := range s.Groups {
		if other != g {
			groups = append(groups, other)
		}
	}
	return groups
}
