package dataset

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"

	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/internal/format/cf"
	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// A longGrid is a table with a row for each time and cell of a field, as pandas
// and ERDDAP write one.
type longGrid struct {
	in              *input
	clock           *clock
	axes, variables []int // columns
}

var otherAxisName = regexp.MustCompile(`^([xyz]|p?lev(el)?|depth|zlev)$`)

// reshape turns a long grid into a field.
func (t tableReader) reshape(l *loader, in *input) (reader, error) {
	like := l.o.Like
	if !in.named || !l.sequential || l.o.Group != "" || l.o.Time == "none" || like != nil && like.Field == nil {
		return nil, nil
	}
	g := findLongGrid(l, in)
	if g == nil || like == nil && !l.o.Field && !g.evident() {
		return nil, nil
	}
	rows, err := g.read(l, t)
	if err != nil {
		return nil, err
	}
	return g.pivot(l, rows)
}

// findLongGrid returns nil unless the table has columns for the time, for a place
// and for values, and none that tells particles apart.
func findLongGrid(l *loader, in *input) *longGrid {
	g := &longGrid{in: in}
	for j, name := range in.given {
		base, _ := splitUnit(name)
		if role := cf.RoleOfName(base); role == cf.Latitude || role == cf.Longitude || otherAxisName.MatchString(base) {
			g.axes = append(g.axes, j)
		}
	}
	if g.axes == nil {
		return nil
	}
	s, err := l.roles(in, l.o.Time, "", "")
	if err == nil && s.clock == nil {
		_, s.clock = recogniseTime(in, -1, -1, true)
	}
	if err != nil || s.clock == nil || s.likelyGroup(in) >= 0 {
		return nil // an error comes up again when the table is read as it is
	}
	isAxis := func(j int) bool { return slices.Contains(g.axes, j) }
	g.clock, g.variables = s.clock, slices.DeleteFunc(s.features, isAxis)
	chosen := l.o.Columns
	if like := l.o.Like; like != nil && len(g.variables) != len(like.Field.Variables) {
		chosen = phrase.Each(like.Field.Variables, func(v Variable) string { return v.Name })
	}
	if chosen != nil {
		g.variables, err = s.choose(in.header, chosen)
	}
	if err != nil || len(g.variables) == 0 || slices.ContainsFunc(g.variables, isAxis) {
		return nil
	}
	return g
}

// evident reports whether the first rows show a grid: they are each of another
// time or place, and come by time or by place, with several rows to each.
func (g *longGrid) evident() bool {
	const several = 3
	fields := g.keyFields()
	clock, axes := fields[:len(g.clock.parts)], fields[len(g.clock.parts):]
	n, times, places := len(g.in.sample(fields[0])), g.distinct(clock), g.distinct(axes)
	if g.distinct(fields) < n {
		return false
	}
	if times == 1 { // the sample ends before the first frame does
		repeating := func(f table.Field) bool { return several*g.distinct([]table.Field{f}) <= n }
		return places >= several && slices.ContainsFunc(axes, repeating)
	}
	byTime := several*times <= n && places < n
	byPlace := several*places <= n && times < n
	return byTime || byPlace
}

// distinct counts the combinations of some fields in the first rows.
func (g *longGrid) distinct(fields []table.Field) int {
	keys := make([]string, len(g.in.sample(fields[0])))
	for _, f := range fields {
		for i, v := range g.in.sample(f) {
			keys[i] += fmt.Sprint(v, " ")
		}
	}
	slices.Sort(keys)
	return len(slices.Compact(keys))
}

// keyFields are those of the clock, and then those of the axes.
func (g *longGrid) keyFields() []table.Field {
	fields := selection{clock: g.clock, group: -1, weight: -1}.sideFields()
	for _, j := range g.axes {
		fields = append(fields, table.Field{Column: j})
	}
	return fields
}

// read sets the rows aside: the key fields, the variables, and the line number.
func (g *longGrid) read(l *loader, t tableReader) (*store, error) {
	fields := g.keyFields()
	for _, j := range g.variables {
		fields = append(fields, table.Field{Column: j})
	}
	rows := l.newRowWriter(len(fields) + 1)
	err := t.Read(fields, func(row *table.Row) error {
		return errors.Join(rows.add(row.Values...), rows.add(float64(row.Line)))
	})
	if err != nil {
		return nil, err
	}
	for _, warning := range t.Warnings {
		l.remarks.warn(g.in.index, "%s", warning)
	}
	m, err := rows.matrix()
	return &store{matrix: m}, err
}

// each calls do with the time and the coordinates of every row, and its values.
func (g *longGrid) each(rows *store, monthFirst bool, do func(key, values []float64) error) error {
	parts, key := len(g.clock.parts), make([]float64, 1+len(g.axes))
	return rows.each(stretch{0, 1, rows.matrix.Rows}, sideBatch, func(batch []float64, _ int) error {
		for row := range slices.Chunk(batch, rows.dim()) {
			last := len(row) - 1
			key[0] = g.clock.time(row[:parts], monthFirst)
			copy(key[1:], row[parts:])
			err := errors.New("the time or a coordinate is missing")
			if finite.All(key...) {
				err = do(key, row[parts+len(g.axes):last])
			}
			if err != nil {
				return at(fmt.Sprint("line ", int(row[last])), err)
			}
		}
		return nil
	})
}

// ticks returns the sorted values of the time and of each axis.
func (g *longGrid) ticks(rows *store, monthFirst bool) ([][]float64, error) {
	seen := make([]map[float64]bool, 1+len(g.axes))
	for k := range seen {
		seen[k] = map[float64]bool{}
	}
	err := g.each(rows, monthFirst, func(key, _ []float64) error {
		for k, v := range key {
			seen[k][v] = true
		}
		return nil
	})
	ticks := make([][]float64, len(seen))
	for k := range ticks {
		ticks[k] = slices.Sorted(maps.Keys(seen[k]))
	}
	return ticks, err
}

// pivot lays the rows out as frames, in memory.
func (g *longGrid) pivot(l *loader, rows *store) (reader, error) {
	monthFirst := false
	ticks, err := g.ticks(rows, monthFirst)
	if g.clock.ambiguous() {
		if other, otherErr := g.ticks(rows, true); otherErr == nil && (err != nil || jumps(other[0]) < jumps(ticks[0])) {
			ticks, monthFirst, err = other, true, nil
		}
	}
	if err != nil {
		return nil, err
	}
	grid, frames := g.describe(ticks[1:]), len(ticks[0])
	if err := l.affordGrid(grid, frames, rows.matrix.Rows); err != nil {
		return nil, err
	}
	size, cells := grid.size(), grid.gridSize()
	dense, filled := slices.Repeat([]float64{math.NaN()}, frames*size), make([]bool, frames*cells)
	err = g.each(rows, monthFirst, func(key, values []float64) error {
		place := 0
		for k, v := range key {
			i, _ := slices.BinarySearch(ticks[k], v)
			place = place*len(ticks[k]) + i
		}
		if filled[place] {
			return usage.Advise("an earlier row has the same time and place; if a column tells them apart, give it to {Group}")
		}
		filled[place] = true
		for k, v := range values {
			dense[place/cells*size+k*cells+place%cells] = v
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	c := *g.clock
	c.parts = ownClock(c.name).parts
	m := raw.RowMajor(bytes.NewReader(raw.Bytes(dense)), raw.Float64, frames, size)
	return l.openField(&fieldReader{grid: grid, named: true, frames: matrixFrames{Matrix: m}, runLength: frames, stored: raw.Float64, times: ticks[0], clock: &c, chosen: true})
}

func (g *longGrid) describe(ticks [][]float64) *Field {
	grid := &Field{}
	for _, name := range g.in.header.pick(g.variables) {
		grid.Variables = append(grid.Variables, Variable{Name: name})
	}
	for k, name := range g.in.header.pick(g.axes) {
		base, _ := splitUnit(name)
		grid.Axes = append(grid.Axes, newAxis(name, cf.RoleOfName(base), ticks[k]))
	}
	if fitsColumns(grid.Shape()...) {
		grid.Areas = sphericalAreas(grid.Axes)
	}
	return grid
}

// affordGrid refuses a grid that so many rows leave nearly empty, or that is too large.
func (l *loader) affordGrid(grid *Field, frames, rows int) error {
	const sparsest = 200 // cells for each row
	if !fitsColumns(grid.Shape()...) || frames*grid.gridSize() > sparsest*rows {
		return usage.Advise("several rows have the same time, but their places are not on a grid; give {Group} for trajectories, or else {Time} none")
	}
	need := int64(frames) * int64(grid.size()) * int64(raw.Float64.Size)
	if need > l.o.Memory/frameShare {
		err := usage.Advise("the field needs %d MiB, which is over a third of the budget; raise {Memory}, or save it as NetCDF", need>>20+1)
		return &fault.MemoryError{Need: frameShare * need, Budget: l.o.Memory, Err: err}
	}
	return nil
}
