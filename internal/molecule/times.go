package molecule

import (
	"cmp"
	"math"
	"slices"
	"strconv"
)

// timeStep finds the time between frames, and the frames that do not follow the
// one before by that time. Files hold times as float32, which late in a long run
// may be coarser than the step, so each comparison allows for that rounding and
// dt is a mean. If time stands still, dt is 0. It is also 0, and regular is
// false, if over a quarter of the steps are odd.
func timeStep(times []float32) (dt float64, breaks []int, regular bool) {
	if len(times) < 2 || slices.Min(times) == slices.Max(times) {
		return 0, nil, true
	}
	step := func(i int) float64 { return float64(times[i]) - float64(times[i-1]) }
	rounding := func(i int) float64 { return 0x1p-22 * math.Abs(float64(times[i])) }

	sample := make([]int, min(len(times)-1, 1001))
	for k := range sample {
		sample[k] = 1 + k*(len(times)-1)/len(sample)
	}
	slices.SortFunc(sample, func(i, j int) int { return cmp.Compare(step(i), step(j)) })
	median := sample[len(sample)/2]

	var sum float64
	for i := 1; i < len(times); i++ {
		if math.Abs(step(i)-step(median)) <= step(median)/4+rounding(i)+rounding(median) {
			sum += step(i)
		} else {
			breaks = append(breaks, i)
		}
	}
	if 4*len(breaks) > len(times)-1 || !(sum > 0) || math.IsInf(sum, 0) {
		return 0, nil, false
	}
	return significant(sum / float64(len(times)-1-len(breaks))), breaks, true
}

// significant rounds to the six digits that a float32 can vouch for.
func significant(v float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', 5, 64), 64)
	return rounded
}
