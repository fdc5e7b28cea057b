package dataset

import (
	"math"
	"slices"
	"strings"
)

// A turn is a range in which angles are often given.
type turn struct {
	low, period float64
	advice      string // follows the column after --periodic
}

var turns = []turn{
	{-fullCircle / 2, fullCircle, "=360"}, {0, fullCircle, "=360"},
	{-math.Pi, 2 * math.Pi, ""}, {0, 2 * math.Pi, ""},
}

// fits reports whether a range of values lies within the turn, and whether it
// also reaches both its ends.
func (t turn) fits(r extent) (within, fills bool) {
	const short, beyond = 0.02, 1e-3 // of the period, at either end
	below, above := (r.Low-t.low)/t.period, (t.low+t.period-r.High)/t.period
	within = min(below, above) > -beyond && below+above < 0.5
	return within, within && max(below, above) < short
}

// questionAngles warns of features that fill a turn and jump from one end of it
// to the other, but have no period.
func (l *loader) questionAngles(frames Frames) error {
	declined := slices.ContainsFunc(l.o.Periodic, func(entry string) bool { return strings.HasSuffix(entry, "=none") })
	if l.o.Like != nil || l.spec != nil || l.schema.Field != nil || declined {
		return nil
	}
	for _, t := range turns {
		angles, err := l.findAngles(frames, t)
		if err != nil {
			return err
		}
		if angles != nil {
			l.remarks.warn(-1, "the values of %s jump between %.3g and %.3g as angles do, and each jump counts as a large change; for angles, give --periodic COLUMN%s",
				quotedList(angles), t.low, t.low+t.period, t.advice)
		}
	}
	return nil
}

// findAngles names the features that wrap round a turn in the first frames. Where
// one clearly does, less is asked of the others.
func (l *loader) findAngles(frames Frames, t turn) (names []string, err error) {
	const (
		mostValues          = 1 << 20
		clearJump, mereJump = 0.9, 0.5 // of the period
		leastJumps          = 2
	)
	var likely, possible []int
	for k, r := range l.survey.Ranges {
		within, fills := t.fits(r)
		if within && (l.schema.Periods == nil || l.schema.Periods[k] == 0) {
			possible = append(possible, k)
			if fills {
				likely = append(likely, k)
			}
		}
	}
	if likely == nil {
		return nil, nil
	}
	dim := frames.Dim()
	values := make([]float64, min(frames.Len(), mostValues/dim)*dim)
	if err := frames.Read(values, 0); err != nil {
		return nil, err
	}
	jumps := func(feature int, size float64) (n int) {
		for i := feature + dim; i < len(values); i += dim {
			if math.Abs(values[i]-values[i-dim]) > size*t.period {
				n++
			}
		}
		return n
	}
	if !slices.ContainsFunc(likely, func(k int) bool { return jumps(k, clearJump) >= leastJumps }) {
		return nil, nil
	}
	for _, k := range possible {
		if jumps(k, mereJump) > 0 {
			names = append(names, l.schema.Columns[k])
		}
	}
	return names, nil
}
