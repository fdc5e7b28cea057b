package dataset

import (
	"slices"

	"github.com/koopgrad/koopgrad/internal/format/cf"
	"github.com/koopgrad/koopgrad/internal/format/netcdf"
	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
)

// slabs are the frames of variables of one shape, whatever the order of their
// axes. A frame holds the cells of each variable in turn, and the frames of one
// member come before those of the next.
type slabs struct {
	variables    []cf.Variable
	shape        []int
	time, member int // axes; member is −1 for none
	cells        int // of one variable
}

func newSlabs(variables []*netcdf.Variable, time, member int) *slabs {
	s := &slabs{shape: variables[0].Shape, time: time, member: member, cells: 1}
	for _, v := range variables {
		s.variables = append(s.variables, cf.Decode(v))
	}
	for _, axis := range s.gridAxes() {
		s.cells *= s.shape[axis]
	}
	return s
}

func (s *slabs) gridAxes() []int {
	return slices.DeleteFunc(indices(len(s.shape)), func(axis int) bool { return axis == s.time || axis == s.member })
}

func (s *slabs) runLength() int { return s.shape[s.time] }
func (s *slabs) Dim() int       { return len(s.variables) * s.cells }

func (s *slabs) Len() int {
	if s.member < 0 {
		return s.runLength()
	}
	return s.shape[s.member] * s.runLength()
}

func (s *slabs) stored() raw.Type {
	return narrowest(!slices.ContainsFunc(s.variables, func(v cf.Variable) bool { return !v.FitsFloat32() }))
}

func (s *slabs) Read(dst []float64, first int) error {
	for len(dst) > 0 {
		start, count := make([]int, len(s.shape)), slices.Clone(s.shape)
		if s.member >= 0 {
			start[s.member], count[s.member] = first/s.runLength(), 1
		}
		start[s.time] = first % s.runLength()
		n := min(len(dst)/s.Dim(), s.runLength()-start[s.time])
		count[s.time] = n
		for k, v := range s.variables {
			if err := s.readBlock(dst[k*s.cells:], v, start, count); err != nil {
				return err
			}
		}
		dst, first = dst[n*s.Dim():], first+n
	}
	return nil
}

// readBlock reads some frames of one variable, and moves their time axis to the front.
func (s *slabs) readBlock(dst []float64, v cf.Variable, start, count []int) error {
	frames := count[s.time]
	block := borrow(frames * s.cells)
	defer fullRows.Put(block)
	if err := v.Read(*block, start, count); err != nil {
		return err
	}
	outer, inner := product(count[:s.time]), product(count[s.time+1:])
	for o := range outer {
		for t := range frames {
			copy(dst[t*s.Dim()+o*inner:][:inner], (*block)[(o*frames+t)*inner:])
		}
	}
	return nil
}

// readGrid describes all the cells of some variables.
func readGrid(f *netcdf.File, s *slabs) (*Field, error) {
	if err := checkGrid(len(s.variables), s.cells); err != nil {
		return nil, err
	}
	grid, first := &Field{}, s.variables[0].Variable
	for _, v := range s.variables {
		grid.Variables = append(grid.Variables, Variable{Name: v.Name, Units: cf.Units(v.Variable)})
	}
	for _, axis := range s.gridAxes() {
		a, err := readAxis(f, first.Dimensions[axis], s.shape[axis])
		if err != nil {
			return nil, err
		}
		grid.Axes = append(grid.Axes, a)
	}
	grid.Areas = sphericalAreas(grid.Axes)
	for _, measure := range cf.Referred(f, first, "cell_measures") {
		if areas := overGrid(measure, grid); areas != nil {
			grid.Areas = areas
		}
	}
	if len(grid.Axes) == 1 {
		placeCells(grid, cf.Referred(f, first, "coordinates"))
	}
	return grid, nil
}

func readAxis(f *netcdf.File, dimension string, length int) (Axis, error) {
	a, v := indexAxis(dimension, length), cf.Coordinate(f, dimension)
	if v == nil || length == 0 {
		return a, nil
	}
	values, err := cf.Decode(v).ReadAll()
	if err != nil || !finite.All(values...) {
		return a, err
	}
	a = newAxis(dimension, cf.RoleOf(v), values)
	a.Units = cf.Units(v)
	return a, nil
}

// overGrid returns the value of v in each cell of a grid. It returns nil unless
// the dimensions of v are among the axes and it can be read.
func overGrid(v *netcdf.Variable, grid *Field) []float64 {
	steps := make([]int, len(grid.Axes)) // in v, along each axis
	for k, dimension := range v.Dimensions {
		axis := slices.IndexFunc(grid.Axes, func(a Axis) bool { return a.Name == dimension })
		if axis < 0 {
			return nil
		}
		steps[axis] = product(v.Shape[k+1:])
	}
	values, err := cf.Decode(v).ReadAll()
	if err != nil || len(v.Shape) == 0 {
		return nil
	}
	return pickAt(values, places(grid.lengths(), steps))
}

// placeCells gives a list of cells their positions, if the variables hold both.
func placeCells(grid *Field, variables []*netcdf.Variable) {
	found := map[cf.Role][]float64{}
	for _, v := range variables {
		if values := overGrid(v, grid); values != nil && finite.All(values...) {
			found[cf.RoleOf(v)] = values
		}
	}
	if found[cf.Longitude] != nil && found[cf.Latitude] != nil {
		grid.Longitudes, grid.Latitudes = found[cf.Longitude], found[cf.Latitude]
	}
}
