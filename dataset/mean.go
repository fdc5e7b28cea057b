package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
)

// The clocks of a [Mean].
const (
	frameClock  = "frames"
	numberClock = "time"
	dayClock    = "days"
	monthClock  = "months"
)

// A Mean is the part of each column that follows from the time alone: a constant,
// a cycle and a linear trend. With i the number of frames since Origin, its terms are
//
//	1,  i/Span,  cos(2πhi/Period), sin(2πhi/Period)  for h = 1, …, Harmonics
//
// where the second is there only if Span is not 0.
type Mean struct {
	// Clock is the unit of Origin and Step: "days" or "months" since 1970, the
	// files' own "time", or "frames" from the start of each run.
	Clock  string  `json:"clock"`
	Origin float64 `json:"origin"`
	Step   float64 `json:"step"`
	// Period and Span are in frames.
	Period    float64 `json:"period,omitempty"`
	Harmonics int     `json:"harmonics,omitempty"`
	Span      float64 `json:"span,omitempty"`
	// Leverage is the number of terms for each frame that they were learnt from.
	Leverage float64 `json:"leverage"`
	// First is a digest of the first frame, on the clock of frames. Data that starts
	// with another may not start at the same time.
	First float64 `json:"first,omitempty"`
	// Explained lists the columns that are their mean, but for rounding. Their anomalies are 0.
	Explained []int `json:"explained,omitempty"`
	// Coefficients has, for each term, an entry for each column.
	Coefficients []float64 `json:"-"`
}

// parts names what the mean consists of.
func (m *Mean) parts() string {
	switch {
	case m.Span == 0:
		return "mean cycle"
	case m.Harmonics == 0:
		return "trend"
	}
	return "mean cycle and trend"
}

// size returns the number of terms.
func (m *Mean) size() int {
	if m.Span == 0 {
		return 1 + 2*m.Harmonics
	}
	return 2 + 2*m.Harmonics
}

func (m *Mean) check(columns int) error {
	sound := slices.Contains([]string{frameClock, numberClock, dayClock, monthClock}, m.Clock) &&
		m.Step != 0 && m.Leverage >= 0 && m.Harmonics >= 0 && m.Harmonics <= mostHarmonics && (m.Harmonics == 0 || m.Period > 0) &&
		len(m.Coefficients) == m.size()*columns && finite.All(m.Coefficients...) &&
		!slices.ContainsFunc(m.Explained, func(j int) bool { return j < 0 || j >= columns })
	if !sound {
		return errors.New("the mean cycle or trend is damaged, or is of other columns")
	}
	return nil
}

// terms fills dst with the terms at a time.
func (m *Mean) terms(dst []float64, frames float64) {
	dst[0] = 1
	if m.Span != 0 {
		dst[1] = frames / m.Span
	}
	if m.Harmonics == 0 {
		return
	}
	sin, cos := math.Sincos(2 * math.Pi * math.Mod(frames, m.Period) / m.Period)
	turn, harmonic := complex(cos, sin), complex(1, 0)
	for pair := range slices.Chunk(dst[len(dst)-2*m.Harmonics:], 2) {
		harmonic *= turn
		pair[0], pair[1] = real(harmonic), imag(harmonic)
	}
}

// A runClock holds the times of two frames of a run, as far apart as possible.
type runClock struct {
	*clock      // nil if the run has no time
	from, to    int
	early, late float64
}

func readRunClock(r *run) (c runClock, err error) {
	times := r.file.times
	if times == nil {
		return c, nil
	}
	c.early, c.late = math.NaN(), math.NaN()
	for i := 0; i < r.rows.n && err == nil && !finite.Is(c.early); i++ {
		c.from = i
		c.early, err = times.at(r.rows.at(i))
	}
	for i := r.rows.n - 1; i >= c.from && err == nil && !finite.Is(c.late); i-- {
		c.to = i
		c.late, err = times.at(r.rows.at(i))
	}
	c.clock = times.clock
	return c, err
}

// timed reports whether the run has a frame with a time.
func (c runClock) timed() bool { return c.clock != nil && finite.Is(c.early) }

// on returns the two times in the unit of a clock.
func (c runClock) on(unit string) (early, late float64) {
	if unit == monthClock {
		return c.month(c.early), c.month(c.late)
	}
	return c.early, c.late
}

// month returns the number of the month that a date falls in, from January 1970.
func (c *clock) month(days float64) float64 {
	const leapYear = 2 * 365 // the first day of 1972
	years := 0.0
	switch length := c.yearLength(); length {
	case 360:
		return math.Floor(days / 30)
	case 365, 366: // every year is like 1970, or like 1972
		years = math.Floor(days / length)
		days -= years * length
		if length == 366 {
			days, years = days+leapYear, years-2
		}
	}
	date := time.Unix(int64(math.Round(days*table.Day)), 0).UTC()
	return 12*(years+float64(date.Year()-1970)) + float64(date.Month()-1)
}

// start returns the time of a run's first frame, in frames since the origin.
func (m *Mean) start(c runClock) float64 {
	if m.Clock == frameClock || !c.timed() {
		return 0
	}
	early, _ := c.on(m.Clock)
	return math.Round((early-m.Origin)/m.Step) - float64(c.from)
}

// suits reports whether the mean can be placed in time on a run.
func (m *Mean) suits(c runClock) error {
	if m == nil || m.Clock == frameClock {
		return nil
	}
	needed := "a column of dates"
	if m.Clock == numberClock {
		needed = "a column with the time as a number"
	}
	if c.clock == nil || c.dates != (m.Clock != numberClock) {
		return fmt.Errorf("the %s cannot be taken out without %s, as the data that it was learnt from had", m.parts(), needed)
	}
	// Rounded times can be a step out.
	const tolerance, slack = 0.02, 1
	if !c.timed() {
		return nil
	}
	early, late := c.on(m.Clock)
	if frames := float64(c.to - c.from); math.Abs((late-early)/m.Step-frames) > tolerance*frames+slack {
		return fmt.Errorf("the frames are %s apart, but the %s was learnt from frames %s apart", m.amount((late-early)/frames), m.parts(), m.amount(m.Step))
	}
	return nil
}

func (m *Mean) amount(time float64) string {
	if m.Clock == numberClock {
		return fmt.Sprintf("%.4g", time)
	}
	return fmt.Sprintf("%.4g %s", time, m.Clock)
}
