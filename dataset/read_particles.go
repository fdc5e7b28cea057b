package dataset

import (
	"math"
	"regexp"
	"slices"

	"github.com/koopgrad/koopgrad/internal/format/cf"
	"github.com/koopgrad/koopgrad/internal/format/netcdf"
)

// A particleStore has variables over trajectories and their observations, as
// Parcels and OpenDrift write them.
type particleStore struct {
	file        *netcdf.File
	position    []*netcdf.Variable // the horizontal coordinates, and perhaps the vertical one
	observation int                // the axis; the other one counts the trajectories
}

var (
	trajectoryName = regexp.MustCompile(`(?i)^(traj(ectory|ectories)?|particles?|drifters?|floats?)$`)
	verticalName   = regexp.MustCompile(`(?i)^(z|depth)$`)
)

// findParticles returns nil unless the file is a store of particles.
func findParticles(f *netcdf.File) *particleStore {
	find := func(is func(v *netcdf.Variable) bool) *netcdf.Variable {
		for _, v := range f.Variables {
			if len(v.Shape) == 2 && v.Type != netcdf.Char && is(v) {
				return v
			}
		}
		return nil
	}
	x := find(func(v *netcdf.Variable) bool { return cf.RoleOf(v) == cf.Longitude || v.Name == "x" })
	if x == nil {
		return nil
	}
	besideX := func(v *netcdf.Variable) bool { return slices.Equal(v.Dimensions, x.Dimensions) }
	y := find(func(v *netcdf.Variable) bool { return besideX(v) && (cf.RoleOf(v) == cf.Latitude || v.Name == "y") })
	along := slices.IndexFunc(x.Dimensions, trajectoryName.MatchString)
	if y == nil || along < 0 {
		return nil
	}
	s := &particleStore{file: f, position: []*netcdf.Variable{x, y}, observation: 1 - along}
	if z := find(func(v *netcdf.Variable) bool { return besideX(v) && verticalName.MatchString(v.Name) }); z != nil {
		s.position = append(s.position, z)
	}
	return s
}

func (s *particleStore) frames(variables ...*netcdf.Variable) *slabs {
	return newSlabs(variables, s.observation, 1-s.observation)
}

// times returns the time of every observation, trajectory after trajectory.
func (s *particleStore) times(l *loader) ([]float64, *clock, error) {
	x := s.position[0]
	trajectories := x.Shape[1-s.observation]
	for _, v := range s.file.Variables {
		if !slices.Equal(v.Dimensions, x.Dimensions) || cf.RoleOf(v) != cf.Time || v.Name == "T" { // a temperature
			continue
		}
		stored, c, err := l.readTimes(v)
		if s.observation == 1 || c == nil {
			return stored, c, err
		}
		return pickAt(stored, columnMajorOrder([]int{trajectories, x.Shape[0]})), c, nil
	}
	shared := cf.Coordinate(s.file, x.Dimensions[s.observation])
	if shared == nil || cf.RoleOf(shared) != cf.Time {
		return nil, nil, nil
	}
	times, c, err := l.readTimes(shared)
	return slices.Repeat(times, trajectories), c, err
}

// openParticles reads the given variables, or else the positions, as a stack of
// trajectories. A particle has no values before its release or after its end.
func (l *loader) openParticles(s *particleStore, variables []*netcdf.Variable) (reader, error) {
	if variables == nil {
		variables = s.position
	}
	if err := shareDimensions(s.position[0], variables); err != nil {
		return nil, err
	}
	times, clock, err := s.times(l)
	if err != nil {
		return nil, err
	}
	r, err := l.openSeries(s.frames(variables...), times, clock)
	if err != nil {
		return nil, err
	}
	r.hasGaps = true
	j := slices.Index(variables, s.position[0])
	if j < 0 || cf.RoleOf(variables[j]) != cf.Longitude || s.file.Attributes.Text("parcels_mesh") == "flat" {
		return r, nil
	}
	wraps, err := crossesSeam(newStore(r.matrix, []int{j}))
	if wraps {
		r.periods = make([]float64, len(r.names))
		r.periods[j] = fullCircle
	}
	return r, err
}

// crossesSeam reports whether longitudes reach round the globe, as they do if
// they wrap at the date line or at Greenwich.
func crossesSeam(longitudes *store) (bool, error) {
	const most = 0.9 * fullCircle
	low, high := math.Inf(1), math.Inf(-1)
	err := longitudes.each(stretch{0, 1, longitudes.matrix.Rows}, sideBatch, func(values []float64, _ int) error {
		for _, v := range values {
			if !math.IsNaN(v) {
				low, high = min(low, v), max(high, v)
			}
		}
		return nil
	})
	return high-low > most, err
}
