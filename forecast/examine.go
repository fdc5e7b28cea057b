package forecast

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/model"
)

// Coverage is the share of held-out errors that lay within a forecast's band.
const Coverage = 0.9

const (
	// The chosen rule is followed from examStarts starts for up to examLeads steps,
	// and from fewer beyond leastLeads.
	examStarts, lateStarts = 2000, 400
	examLeads              = 512
	// leastLeads are examined even if there is no skill.
	leastLeads = 12
	// normalWidth is the half-width that covers Coverage of a standard normal variable.
	normalWidth = 1.645
)

// examine measures a rule on the held-out blocks, as far as its error still grows.
// It returns the skill, and the half-widths of the band.
func (s *search) examine(best, linear *candidate) (skill model.Skill, band *mat.Dense) {
	var widths []float64
	starts := s.steps.thin(examStarts)
	own, plain := s.newTrial(best.view, best.rules, starts, s.Threads), s.newTrial(linear.view, linear.rules, starts, s.Threads)
	for i, lead := range s.steps.leads(examLeads, examStarts, lateStarts) {
		if own.lead == leastLeads {
			starts = s.steps.thin(lateStarts)
			own.restart(best.rules, starts)
			plain.restart(linear.rules, starts)
		}
		own.advance(lead)
		plain.advance(lead)
		skill.Leads = append(skill.Leads, lead)
		skill.Error = append(skill.Error, math.Sqrt(own.ownError()))
		skill.Linear = append(skill.Linear, math.Sqrt(plain.ownError()))
		skill.Persistence = append(skill.Persistence, math.Sqrt(own.persistenceError()))
		skill.Climatology = append(skill.Climatology, math.Sqrt(own.climatologyError()))
		widths = append(widths, own.halfWidths()...)

		const growing = 1.03
		unexplained := func(i int) float64 {
			ratio := skill.Error[i] / skill.Climatology[i]
			return ratio * ratio
		}
		useful := skilful(unexplained(i), unexplained(0))
		if useful && (i == 0 || skill.Horizon == skill.Leads[i-1]) {
			skill.Horizon = lead
		}
		if !useful && lead >= leastLeads && skill.Error[i] < growing*skill.Error[i-1] {
			break
		}
	}
	widths = append(widths, s.widthsWithoutSkill()...)
	return skill, mat.NewDense(len(skill.Leads)+1, len(widths)/(len(skill.Leads)+1), widths)
}

// halfWidths returns the band of each column at the present lead. A column that is
// probed gets the quantile of its own errors. The others get the deviation that
// the errors of the coordinates imply, times the factor that suits the probes.
func (t *trial) halfWidths() []float64 {
	columns := t.columns()
	widths, deviations := make([]float64, len(columns)), t.impliedDeviations()
	var measured, implied float64
	misses := make([]float64, 0, t.starts.count())
	for j, c := range columns {
		k, probed := slices.BinarySearch(t.probed, c.input)
		if widths[j] = math.NaN(); !probed {
			continue
		}
		misses = misses[:0]
		t.each(func(row int, _, forecast []float64) {
			miss := c.value(t.input, forecast[k:]) - c.value(t.input, t.probes.Row(row + t.lead)[k:])
			misses = append(misses, math.Abs(c.wrap(miss)))
		})
		slices.Sort(misses)
		widths[j] = misses[min(int(Coverage*float64(len(misses)+1)), len(misses)-1)]
		if deviations != nil {
			measured += widths[j] / c.unit(t.input)
			implied += deviations[j]
		}
	}
	for j, c := range columns {
		if math.IsNaN(widths[j]) {
			widths[j] = deviations[j] * measured / max(implied, math.SmallestNonzeroFloat64) * c.unit(t.input)
		}
	}
	return widths
}

// impliedDeviations returns those of the errors of each column, in its unit, if
// the coordinates and the remainder err independently. It is nil if all are probed.
func (t *trial) impliedDeviations() []float64 {
	if len(t.probed) == len(t.variance) {
		return nil
	}
	rank := t.view.basis.Rows
	errors, variances := make([]float64, rank), make([]float64, rank)
	t.each(func(row int, forecast, _ []float64) {
		for k, z := range t.coordinates.Row(row + t.lead)[:rank] {
			errors[k] += (forecast[k] - z) * (forecast[k] - z) / float64(t.starts.count())
		}
	})
	for i := range t.coordinates.Rows {
		for k, z := range t.coordinates.Row(i)[:rank] {
			variances[k] += z * z / float64(t.coordinates.Rows)
		}
	}
	squares, remainder := make([]float64, len(t.variance)), slices.Clone(t.variance)
	loadings := make([]float64, len(t.variance))
	for k := range rank {
		kernel.Times(loadings, t.sample.basis.Row(k), t.sample.basis.Row(k))
		kernel.Axpy(squares, errors[k], loadings)
		kernel.Axpy(remainder, -variances[k], loadings)
	}
	forgotten := 1 - math.Pow(t.fading, float64(2*t.lead))
	var deviations []float64
	for _, c := range t.columns() {
		square := 0.0
		for j := c.input; j < c.input+c.inputs(); j++ {
			square += (squares[j] + forgotten*max(remainder[j], 0)) / float64(c.inputs())
		}
		deviations = append(deviations, math.Sqrt(square))
	}
	return deviations
}

// widthsWithoutSkill returns the band of a forecast that is an independent draw
// from the data, as that of a chaotic flow becomes.
func (s *sample) widthsWithoutSkill() (widths []float64) {
	for _, c := range s.columns() {
		if c.period != 0 {
			widths = append(widths, Coverage*c.period/2)
			continue
		}
		widths = append(widths, normalWidth*math.Sqrt(2*s.variance[c.input])*c.unit(s.input))
	}
	return widths
}
