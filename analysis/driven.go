package analysis

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/koopgrad/koopgrad/internal/numeric/rhythm"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/model"
)

// A Driver is a cycle or a trend that some leading functions follow. Their values then
// say nothing of how fast the system forgets.
type Driver struct {
	// Functions are the outputs that follow it, in order.
	Functions []int `json:"functions"`
	// Period is that of a cycle. It is 0 for a trend.
	Period float64 `json:"period,omitempty"`
	// Slope is that of a trend in the named column, for each unit of time. If no column
	// that was looked at shows it, it is that of the first of the functions.
	Slope  float64 `json:"slope,omitempty"`
	Column string  `json:"column,omitempty"`

	steady bool // the cycle keeps its phase
}

// Drives reports whether an output follows one of the result's drivers.
func (r *Result) Drives(output int) bool {
	return slices.ContainsFunc(r.Drivers, func(d Driver) bool { return slices.Contains(d.Functions, output) })
}

// undriven returns how many of the leading functions come before the first driven one.
func (r *Result) undriven() int {
	count := len(r.Spectrum.Values) - 1
	for _, d := range r.Drivers {
		count = min(count, d.Functions[0]-1)
	}
	return count
}

// suspects returns the outputs whose values a reader would take for a finding. Only a
// few count, since the later functions of any random walk look like cycles.
func (r *Result) suspects() (outputs []int) {
	const most = 4
	for k := 1; k < len(r.Spectrum.Values) && k <= most && r.Modes == nil; k++ {
		if math.Abs(r.Spectrum.Values[k]) > leastModulus {
			outputs = append(outputs, k)
		}
	}
	for _, mode := range r.Modes {
		if mode.Output <= most && mode.Share > faint && (mode.Kind == Relaxation || mode.Kind == Alternation) {
			outputs = append(outputs, mode.Output)
		}
	}
	return outputs
}

// findDrivers looks for cycles and trends in the leading functions, and warns of them.
func (r *Result) findDrivers(m *model.Model, all []*series) error {
	var trend, cycle *Driver
	for i, s := range all {
		search := newSearch(m, s, r.suspects())
		if search == nil {
			continue
		}
		if i == len(all)-1 { // the one that covers all the data
			trend = search.trend()
		}
		if cycle == nil {
			cycle = search.cycle(r.Modes)
		}
		if search.err != nil {
			return search.err
		}
	}
	unit := all[0].data.TimescaleUnit()
	if cycle != nil {
		r.Drivers = append(r.Drivers, *cycle)
		r.warn(cycleWarning(*cycle, m, unit))
	}
	if trend != nil {
		r.Drivers = append(r.Drivers, *trend)
		r.warn(trendWarning(*trend, unit))
	}
	if r.Spectrum.Gap > r.undriven() {
		r.Spectrum.Gap = 0
	}
	return nil
}

// A search tests some functions of one series.
type search struct {
	*series
	model     *model.Model
	finder    *rhythm.Finder
	stretches []stretch
	outputs   []int

	inputs  [][]float64 // some of the data's columns, read only once something is found
	numbers []int
	err     error
}

// newSearch returns nil if there is nothing to test.
func newSearch(m *model.Model, s *series, outputs []int) *search {
	stretches := s.stretches()
	if stretches[0].len() < rhythm.Shortest || len(outputs) == 0 {
		return nil
	}
	return &search{series: s, model: m, finder: rhythm.NewFinder(stretches[0].len()), stretches: stretches, outputs: outputs}
}

func (s *search) someColumns() [][]float64 {
	if s.inputs == nil && s.err == nil {
		s.inputs, s.numbers, s.err = s.columns()
	}
	return s.inputs
}

func (s *search) runs(values []float64) (runs [][]float64) {
	for _, t := range s.stretches {
		runs = append(runs, t.of(values))
	}
	return runs
}

// trend tests the longest run, if that is a fair part of the data. One short run of many
// may drift for any reason.
func (s *search) trend() *Driver {
	const fairPart = 4
	longest := s.stretches[0]
	if fairPart*longest.len() < s.points() {
		return nil
	}
	var d *Driver
	for _, k := range s.outputs {
		if slope, share := s.finder.Trend(longest.of(s.functions[k])); share > 0 {
			if d == nil {
				d = &Driver{Slope: slope / s.step()}
			}
			d.Functions = append(d.Functions, k)
		}
	}
	if d == nil {
		return nil
	}
	best := 0.0
	for j, column := range s.someColumns() {
		if slope, share := s.finder.Trend(longest.of(column)); share > best {
			best, d.Slope, d.Column = share, slope/s.step(), columnName(s.model, s.numbers[j])
		}
	}
	return d
}

// cycle returns the cycle of the first function that has one, unless the modes hold it.
func (s *search) cycle(modes []Mode) *Driver {
	d := new(Driver)
	var periods []float64
	for _, k := range s.outputs {
		period, steady := s.cycleOf(s.functions[k])
		known := slices.ContainsFunc(modes, func(m Mode) bool { return m.Turns() && multiple(*m.Period, period) > 0 })
		if period > 0 && !known {
			d.Functions, periods, d.steady = append(d.Functions, k), append(periods, period), d.steady || steady
		}
	}
	if modes == nil {
		periods = s.addRotation(d, periods)
	}
	if periods == nil {
		return nil
	}
	// A function may follow a harmonic, as x² does, while the data shows the cycle itself.
	d.Period = periods[0]
	for _, column := range s.someColumns() {
		period, _ := s.cycleOf(column)
		periods = append(periods, period)
	}
	for _, period := range periods {
		if multiple(period, d.Period) > 1 {
			d.Period = period
		}
	}
	return d
}

// cycleOf returns a period in units of time, or 0. A single run loses its trend first.
func (s *search) cycleOf(values []float64) (period float64, steady bool) {
	runs := s.runs(values)
	if len(runs) == 1 {
		const matters = 0.1 // of the variance
		rest, _ := rhythm.Detrended(runs[0])
		if stat.Variance(rest, nil) < matters*stat.Variance(runs[0], nil) {
			return 0, false
		}
		runs[0] = rest
	}
	period, steady = s.finder.Cycle(runs)
	return period * s.step(), steady
}

// addRotation adds to d the functions that turn into each other, and returns the periods
// with theirs. It is better known than that of a damped cycle in one function.
func (s *search) addRotation(d *Driver, periods []float64) []float64 {
	var functions [][][]float64
	for _, k := range s.outputs {
		functions = append(functions, s.runs(s.functions[k]))
	}
	shift := max(1, int(lagTime(s.model)/s.step()/4)) // well within the lag, against aliasing
	period, involved := rhythm.Rotation(functions, shift)
	if !slices.Contains(involved, true) {
		return periods
	}
	for i, k := range s.outputs {
		if involved[i] {
			d.Functions = append(d.Functions, k)
		}
	}
	slices.Sort(d.Functions)
	d.Functions = slices.Compact(d.Functions)
	if d.steady {
		return append(periods, period*s.step())
	}
	return append([]float64{period * s.step()}, periods...)
}

func columnName(m *model.Model, column int) string {
	if column < len(m.Schema.Columns) {
		return m.Schema.Columns[column]
	}
	return fmt.Sprint(column)
}

// follow opens a sentence on what some functions follow.
func follow(functions []int) string {
	names := phrase.List(phrase.Each(functions, phrase.Function), len(functions))
	if len(functions) == 1 {
		return "Function " + names + " follows"
	}
	return "Functions " + names + " follow"
}

func cycleWarning(d Driver, m *model.Model, unit string) string {
	cycles := "a cycle with"
	if len(d.Functions) > 1 {
		cycles = "one or more cycles, led by"
	}
	text := fmt.Sprintf("%s %s a period of %s, which this model mistakes for slow decay. ", follow(d.Functions), cycles, phrase.WithUnit(d.Period, unit))
	switch {
	case m.Modes == nil:
		text += "To measure the cycle, use --operator koopman --delays auto"
	case d.Period < nearLimit*lagTime(m):
		text += "To measure the cycle, use a shorter --lag"
	case delays(m) > 1:
		text += "The columns hold too little of the state to show it turn: use more --delays"
	default:
		text += "The columns hold too little of the state to show it turn: add --delays auto"
	}
	if d.steady {
		text += "; to take it out, use --anomalies " + cycleName(d.Period, m.Dt, unit)
	}
	return text + "."
}

// cycleName returns a period as --anomalies takes it.
func cycleName(period, dt float64, unit string) string {
	const tolerance, year = 0.03, 365.25
	near := func(a, b float64) bool { return math.Abs(a-b) < tolerance*b }
	days := period * map[string]float64{"years": year, "months": year / 12, "days": 1, "hours": 1.0 / 24, "min": 1.0 / (24 * 60)}[unit]
	switch {
	case near(days, year):
		return "year"
	case near(days, 1):
		return "day"
	}
	return fmt.Sprintf("%.4g", period/dt)
}

func trendWarning(d Driver, unit string) string {
	where := "of its standard deviations"
	if d.Column != "" {
		where = fmt.Sprintf("in column %q", d.Column)
	}
	if unit == "" {
		unit = "unit of time"
	} else {
		unit = phrase.Unit("1", unit)
	}
	return fmt.Sprintf("%s a trend, with a slope of %+.3g per %s %s, which this model mistakes for slow decay. To take it out, use --detrend.",
		follow(d.Functions), d.Slope, unit, where)
}
