package dataset

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

const (
	// mostHarmonics give the mean of each phase exactly, up to a cycle of 65 frames.
	mostHarmonics = 32
	// leastCycles must be in the data. The mean of fewer is the data itself.
	leastCycles = 2
	// Harmonic h is damped by h⁴ times one of these, so that the cycle is smooth across
	// phases that were not seen. The first is for a cycle that all harmonics give exactly.
	exactDamping, smoothDamping = 1e-12, 1e-7
)

// daysPerUnit has the length of each unit of time that a cycle can be measured against.
var daysPerUnit = map[string]float64{"years": meanYear, "months": meanYear / 12, "days": 1, "hours": 1.0 / 24, "min": 60.0 / table.Day, "s": 1.0 / table.Day}

// CheckCycle reports whether a cycle is "", "year", "day" or a number of frames.
func CheckCycle(cycle string) error {
	frames, err := strconv.ParseFloat(cycle, 64)
	if cycle == "" || cycle == "year" || cycle == "day" || err == nil && frames >= 2 && frames <= maxStep {
		return nil
	}
	return usage.Errorf("{Anomalies} must be year, day, or the length of the cycle in frames, at least 2; not %q", cycle)
}

// PlanMean returns the terms of a mean with a cycle, as [CheckCycle] allows it, and
// with or without a trend. [Pairs.LearnMean] then finds their coefficients. In a
// [Cluster], every rank must make the call.
func (t *Trajectories) PlanMean(cycle string, trend bool) (*Mean, error) {
	if err := CheckCycle(cycle); err != nil {
		return nil, err
	}
	m, yearInFrames, err := t.unprepared().meanClock()
	if err != nil {
		return nil, err
	}
	frames := 0
	for _, f := range t.loader.facts {
		frames += f.Rows
	}
	if trend {
		m.Span = float64(frames)
	}
	switch cycle {
	case "":
		return m, nil
	case "year":
		m.Period = yearInFrames.frames
	case "day":
		m.Period = yearInFrames.frames / yearInFrames.days
	default:
		m.Period, _ = strconv.ParseFloat(cycle, 64)
	}
	const rounding = 1e-6
	if whole := math.Round(m.Period); math.Abs(m.Period-whole) <= rounding*whole {
		m.Period = whole
	}
	switch {
	case !(m.Period > 0):
		return nil, usage.Errorf("{Anomalies} %s needs dates, and the data has none; give the length of the cycle in frames instead, such as 12 for the year of monthly data", cycle)
	case m.Period < 2:
		return nil, usage.Errorf("{Anomalies} %s needs at least two frames in a %[1]s, and the data has %.2g", cycle, m.Period)
	case float64(frames) < leastCycles*math.Floor(m.Period):
		need := int(min(leastCycles*math.Floor(m.Period), math.MaxInt32))
		return nil, &fault.ShortDataError{Have: frames, Need: need, Err: usage.Advise(
			"{Anomalies} %s needs at least %d cycles of %.6g frames, and the data has %s", cycle, leastCycles, m.Period, phrase.Count(frames, "frame"))}
	}
	m.Harmonics = int(min(m.Period/2, mostHarmonics))
	return m, nil
}

// A year is the length of one, or 0 frames if it is not known.
type yearLength struct{ frames, days float64 }

// A clockTally sums up the clocks of the runs that begin on one rank.
type clockTally struct {
	Untimed, Dates, Numbers bool
	Origin, Time, Frames    float64
	YearDays, First         float64
}

// meanClock returns a mean of a constant alone, on the clock that all runs share.
func (t *Trajectories) meanClock() (*Mean, yearLength, error) {
	unit := slices.MaxFunc(t.loader.facts, func(a, b facts) int { return a.Longest - b.Longest }).Unit
	own, err := t.tallyClocks(unit == "months" || unit == "years")
	tallies, err := exchange(t.cluster, own, err)
	if err != nil {
		return nil, yearLength{}, err
	}
	all := clockTally{Origin: math.Inf(1)}
	for _, other := range tallies {
		all.Untimed, all.Dates, all.Numbers = all.Untimed || other.Untimed, all.Dates || other.Dates, all.Numbers || other.Numbers
		all.Origin, all.YearDays = min(all.Origin, other.Origin), max(all.YearDays, other.YearDays)
		all.Time += other.Time
		all.Frames += other.Frames
	}
	m := &Mean{Clock: numberClock, Origin: all.Origin, Step: all.Time / all.Frames}
	step := math.Abs(m.Step)
	switch {
	case all.Dates && all.Numbers || all.Untimed && (all.Dates || all.Numbers):
		return nil, yearLength{}, usage.Advise("the files do not all tell the time in the same way, so they have no cycle or trend in common; {Time} none counts frames from the start of each run")
	case all.Untimed || !(step > 0):
		return &Mean{Clock: frameClock, Step: 1, First: tallies[0].First}, yearLength{days: meanYear}, nil
	case all.Dates && (unit == "months" || unit == "years"):
		m.Clock = monthClock
		return m, yearLength{12 / step, all.YearDays}, nil
	case all.Dates:
		m.Clock = dayClock
		return m, yearLength{all.YearDays / step, all.YearDays}, nil
	case daysPerUnit[unit] > 0:
		return m, yearLength{meanYear / daysPerUnit[unit] / step, meanYear}, nil
	}
	return m, yearLength{days: meanYear}, nil
}

func (t *Trajectories) tallyClocks(monthly bool) (clockTally, error) {
	tally := clockTally{Origin: math.Inf(1)}
	var err error
	if tally.First, err = t.firstDigest(); err != nil {
		return tally, err
	}
	for i := range t.runs {
		c, err := readRunClock(&t.runs[i])
		if err != nil {
			return tally, inFile(t.runs[i].file.name, err)
		}
		tally.Untimed = tally.Untimed || c.clock == nil
		if !c.timed() || t.runs[i].from > 0 {
			continue
		}
		tally.Dates, tally.Numbers, tally.YearDays = tally.Dates || c.dates, tally.Numbers || !c.dates, c.yearLength()
		early, late := c.early, c.late
		if c.dates && monthly {
			early, late = c.on(monthClock)
		}
		tally.Origin = min(tally.Origin, early)
		tally.Time += late - early
		tally.Frames += float64(c.to - c.from)
	}
	return tally, nil
}

// firstDigest returns a number that tells this rank's first frame from others.
func (t *Trajectories) firstDigest() (digest float64, err error) {
	if t.frames.n == 0 {
		return 0, nil
	}
	frame := make([]float64, t.frames.dim)
	err = t.frames.Read(frame, 0)
	for j, v := range frame {
		digest += math.Asinh(v) / float64(j+1)
	}
	return digest, err
}

// LearnMean returns a mean with the terms of plan, fitted by least squares to both
// ends of these pairs, whatever their weights. Periodic columns get none. The
// pairs must come from [Trajectories.Prepare]. In a [Cluster], every rank must
// make the call.
func (p *Pairs) LearnMean(ctx context.Context, plan *Mean) (*Mean, error) {
	if p.states == nil {
		return nil, usage.Errorf("a mean is learnt from the pairs of prepared trajectories")
	}
	m, size, columns := *plan, plan.size(), p.frames.dim
	if p.total < 2*size {
		return nil, &fault.ShortDataError{Have: p.total, Need: 2 * size,
			Err: fmt.Errorf("%s are too few to learn the %s from, which takes %d", phrase.Count(p.total, "pair"), m.parts(), 2*size)}
	}
	gram, sums := kernel.NewMat[float64](size, size), kernel.NewMat[float64](size, columns)
	err := p.eachWithTerms(ctx, plan, func(terms, frames kernel.Mat[float64]) {
		kernel.Gram(gram, 1, terms, true, true)
		kernel.Mul(sums, 1, terms, true, frames, false, true)
	})
	if err != nil {
		return nil, err
	}
	p.Sum(gram.Data)
	p.Sum(sums.Data)
	damping, frames := smoothDamping, gram.Data[0]
	if m.Period == math.Round(m.Period) && m.Period <= 2*mostHarmonics+1 {
		damping = exactDamping
	}
	for j := size - 2*m.Harmonics; j < size; j++ {
		harmonic := float64(m.Harmonics - (size-1-j)/2)
		gram.Row(j)[j] += damping * frames * math.Pow(harmonic, 4)
	}
	var factors linalg.Cholesky
	if err := factors.Factorize(gram, 0, 1); err != nil {
		return nil, fmt.Errorf("the times of the frames are too alike to learn the %s from", m.parts())
	}
	factors.Solve(sums, sums, 1)
	for j, period := range p.schema.Unprepared().Periods {
		for term := 0; term < size && period != 0; term++ {
			sums.Row(term)[j] = 0
		}
	}
	m.Coefficients, m.Leverage, m.Explained = sums.Data, float64(size)/float64(p.total), nil
	if m.check(columns) != nil {
		return nil, fmt.Errorf("the values are too large to learn their %s; rescale them", m.parts())
	}
	m.Explained, err = p.explained(ctx, &m, frames)
	return &m, err
}

// explained returns the columns of which a mean leaves only rounding error, over
// so many frames. Scaled up as a signal, that would look like a perfect cycle.
func (p *Pairs) explained(ctx context.Context, m *Mean, count float64) (columns []int, err error) {
	const ofTheLevel, ofTheSwing = 1e-12, 1e-5
	coefficients, squares := rowsOf(m.Coefficients, p.frames.dim), make([]float64, p.frames.dim)
	err = p.eachWithTerms(ctx, m, func(terms, frames kernel.Mat[float64]) {
		kernel.Mul(frames, -1, terms, false, coefficients, false, true)
		values := frames.Data[:frames.Rows*frames.Cols]
		kernel.Times(values, values, values)
		kernel.AddColumnSums(squares, frames)
	})
	if err != nil {
		return nil, err
	}
	p.Sum(squares)
	for j, square := range squares {
		swing := 0.0
		for term := 1; term < coefficients.Rows; term++ {
			swing = math.Hypot(swing, coefficients.Row(term)[j])
		}
		if math.Sqrt(square/count) <= ofTheLevel*math.Abs(coefficients.Row(0)[j])+ofTheSwing*swing {
			columns = append(columns, j)
		}
	}
	return columns, nil
}

// eachWithTerms calls do with the frames of this rank's pairs as they were read, some
// at a time, and with the terms of a mean at their times. All ranks share its error.
func (p *Pairs) eachWithTerms(ctx context.Context, m *Mean, do func(terms, frames kernel.Mat[float64])) error {
	const batchValues = 1 << 19
	s, batch := p.states, max(16, batchValues/max(p.frames.dim, m.size()))
	// Only a stride can put the earlier frames of a state at phases that the newest miss.
	delays := len(s.delays)
	if s.spacing%p.stride == 0 {
		delays = 1
	}
	var terms, frames kernel.Mat[float64]
	add := func(first, n, delay int) error {
		terms.Resize(n, m.size())
		frames.Resize(n, p.frames.dim)
		if err := s.delays[delay].Read(frames.Data[:n*frames.Cols], first); err != nil {
			return err
		}
		next := s.times(m, first, -delay*s.spacing)
		for i := range n {
			m.terms(terms.Row(i), next())
		}
		do(terms, frames)
		return ctx.Err()
	}
	var err error
	for _, span := range p.spans {
		for done := 0; done < span.N; done += batch {
			n := min(batch, span.N-done)
			for delay := 0; delay < delays && err == nil; delay++ {
				err = cmp.Or(add(span.X+done, n, delay), add(span.Y+done, n, delay))
			}
		}
	}
	_, err = exchange(p.cluster, true, err)
	return err
}

// WithMean returns a view of pairs of prepared trajectories, less another mean
// that [Pairs.LearnMean] found for them. The view need not be closed.
func (p *Pairs) WithMean(m *Mean) *Pairs {
	other, d, s, preparation := *p, *p.description, *p.states, *p.schema.Preparation
	preparation.Mean, s.mean = m, m
	d.schema.Preparation = &preparation
	other.description, other.states, other.release = &d, &s, nil
	return &other
}
