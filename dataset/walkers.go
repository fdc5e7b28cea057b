package dataset

import (
	"slices"

	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
)

// countWalkers returns the number of walkers that write a row each at every time
// and have no column to tell them apart, or 0. Times that were rounded repeat
// too, but then each row is most like the next, and not like the one a turn later.
func countWalkers(in *input, s selection) int {
	const (
		examined = 16 // features
		clearly  = 0.8
	)
	if s.clock == nil || s.clock.dates || len(s.clock.parts) > 1 || s.group >= 0 || in.ownClock != nil || s.likelyGroup(in) >= 0 {
		return 0
	}
	times := in.sample(s.clock.parts[0].Field)
	walkers := rowsPerTime(times)
	if walkers < 2 || s.clock.unit == "years" { // the months of a year repeat as walkers would
		return 0
	}
	var next, turn float64
	for _, j := range s.features[:min(len(s.features), examined)] {
		values := in.sample(table.Field{Column: j})
		near, far := meanSquareStep(values, 1), meanSquareStep(values, walkers)
		if both := near + far; both > 0 && finite.Is(both) {
			next += near / both
			turn += far / both
		}
	}
	if turn < clearly*next {
		return walkers
	}
	mayBeRounded := isPowerOfTen(times[walkers] - times[0])
	if mayBeRounded || next < clearly*turn {
		return 0
	}
	return walkers
}

// rowsPerTime returns the number of rows at each of some rising times, or 0 if
// that varies. The last time may have fewer.
func rowsPerTime(times []float64) int {
	rows := slices.IndexFunc(times, func(t float64) bool { return t != times[0] })
	if rows < 1 || len(times) < 2*rows {
		return 0
	}
	for i := 1; i < len(times); i++ {
		if i%rows == 0 && !(times[i] > times[i-1]) || i%rows != 0 && times[i] != times[i-1] {
			return 0
		}
	}
	return rows
}

func meanSquareStep(values []float64, lag int) (mean float64) {
	for i := lag; i < len(values); i++ {
		step := values[i] - values[i-lag]
		mean += step * step / float64(len(values)-lag)
	}
	return mean
}

// A rota numbers the rows that share a time.
type rota struct {
	time    float64
	walker  float64
	started bool
}

func (r *rota) next(time float64) float64 {
	r.walker++
	if !r.started || time != r.time {
		*r = rota{time: time, started: true}
	}
	return r.walker
}
