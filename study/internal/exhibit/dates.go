package exhibit

import (
	"math"
	"sort"

	"github.com/koopgrad/koopgrad/internal/report"
)

// dates returns the Unix time of each frame of a trace. It returns nil unless the
// files have dates, and the runs follow each other in time.
func (s *Study) dates(t *report.Trace) []float64 {
	spans := s.Data.Spans()
	if s.Data.Ranks() > 1 || len(spans) == 0 {
		return nil
	}
	first, last := make([]float64, len(spans)), make([]float64, len(spans))
	for i, span := range spans {
		from, hasFrom := s.Data.Date(span.X)
		to, hasTo := s.Data.Date(span.X + span.N - 1)
		first[i], last[i] = float64(from.Unix()), float64(to.Unix())
		if !hasFrom || !hasTo || span.N > 1 && last[i] <= first[i] || i > 0 && first[i] <= last[i-1] {
			return nil
		}
	}
	step := float64(s.Data.Stride()) * s.Data.Dt()
	dates := make([]float64, len(t.Time))
	for k, time := range t.Time {
		index := int(math.Round(time / step))
		i := sort.Search(len(spans), func(i int) bool { return spans[i].Index > index }) - 1
		along := float64(index-spans[i].Index) / float64(max(spans[i].N-1, 1))
		dates[k] = first[i] + along*(last[i]-first[i])
	}
	return dates
}
