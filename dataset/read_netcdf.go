package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/cf"
	"github.com/koopgrad/koopgrad/internal/format/netcdf"
	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

func isNetCDF(p *probe) bool { return netcdf.Is(p.start) }

func (l *loader) openClassic(p *probe) (reader, error) {
	contents, err := l.contents(p)
	if err != nil {
		return nil, err
	}
	return l.openNetCDF(p, contents)
}

// openNetCDF reads classic NetCDF as particles, as series or as a field.
func (l *loader) openNetCDF(p *probe, contents *io.SectionReader) (reader, error) {
	f, err := netcdf.Open(contents, contents.Size())
	if err != nil {
		return nil, err
	}
	if l.o.Transpose {
		return nil, usage.Errorf("{Transpose} does not apply to a file that names its axes")
	}
	if f.Records < f.Declared {
		l.remarks.warn(p.index, "the file is cut off after %d of its %s", f.Records, phrase.Count(f.Declared, "record"))
	}
	variables, err := namedVariables(f, p.name)
	if err != nil {
		return nil, err
	}
	if store := findParticles(f); store != nil {
		return l.openParticles(store, variables)
	}
	if variables == nil {
		if variables, err = l.likelyVariables(f); err != nil {
			return nil, err
		}
	}
	first := variables[0]
	if err := shareDimensions(first, variables); err != nil {
		return nil, err
	}
	timeAxis := cf.TimeAxis(f, first)
	if timeAxis < 0 && len(first.Shape) > 1 && !l.o.Field && l.o.Like == nil {
		return nil, usage.Advise("none of the dimensions %s of %q is marked as time; give {Field} if the first is", quotedList(first.Dimensions), first.Name)
	}
	frames := newSlabs(variables, max(timeAxis, 0), memberAxis(f, first, max(timeAxis, 0)))
	times, clock, err := l.readTimes(cf.Coordinate(f, first.Dimensions[frames.time]))
	if err != nil {
		return nil, err
	}
	if frames.member >= 0 {
		times = slices.Repeat(times, first.Shape[frames.member])
		l.remarks.note(p.index, "read each of the %d members along %q as a run", first.Shape[frames.member], first.Dimensions[frames.member])
	}
	if frames.cells == 1 {
		return l.openSeries(frames, times, clock)
	}
	grid, err := readGrid(f, frames)
	if err != nil {
		return nil, err
	}
	return l.openField(&fieldReader{grid: grid, named: true, frames: frames, runLength: frames.runLength(), stored: frames.stored(), times: times, clock: clock})
}

func variableNames(variables []*netcdf.Variable) []string {
	return phrase.Each(variables, func(v *netcdf.Variable) string { return v.Name })
}

// namedVariables looks up the NAME of FILE:NAME, which may list several with commas.
func namedVariables(f *netcdf.File, list string) (variables []*netcdf.Variable, err error) {
	if list == "" {
		return nil, nil
	}
	names := []string{list}
	if f.Variable(list) == nil {
		names = strings.Split(list, ",")
	}
	for _, name := range names {
		switch v := f.Variable(name); {
		case v == nil:
			return nil, usage.Errorf("there is no variable %q; the file holds %s", name, quotedList(variableNames(cf.DataVariables(f))))
		case v.Type == netcdf.Char || len(v.Shape) == 0:
			return nil, fmt.Errorf("variable %q is not an array of numbers", name)
		default:
			variables = append(variables, v)
		}
	}
	return variables, nil
}

// likelyVariables returns those of a model's field, or else the file's only
// field, or else all its series.
func (l *loader) likelyVariables(f *netcdf.File) ([]*netcdf.Variable, error) {
	if like := l.o.Like; like != nil && like.Field != nil {
		names := phrase.Each(like.Field.Variables, func(v Variable) string { return v.Name })
		if same, err := namedVariables(f, strings.Join(names, ",")); err == nil && same != nil {
			return same, nil
		}
	}
	all := cf.DataVariables(f)
	if timed := slices.DeleteFunc(slices.Clone(all), func(v *netcdf.Variable) bool { return cf.TimeAxis(f, v) < 0 }); len(timed) > 0 {
		all = timed
	}
	fields := slices.DeleteFunc(slices.Clone(all), func(v *netcdf.Variable) bool {
		return v.Len() == v.Shape[max(cf.TimeAxis(f, v), 0)]
	})
	switch {
	case len(all) == 0:
		return nil, errors.New("the file holds no variable with data")
	case len(fields) == 0:
		return all, nil
	case len(fields) == 1:
		return fields, nil
	}
	return nil, fmt.Errorf("the file holds the variables %s; choose one with FILE:NAME, or several with FILE:NAME,NAME", quotedList(variableNames(all)))
}

func shareDimensions(first *netcdf.Variable, variables []*netcdf.Variable) error {
	for _, v := range variables {
		if !slices.Equal(v.Dimensions, first.Dimensions) {
			return fmt.Errorf("variable %q has the dimensions %s, but %q has %s; choose variables that share theirs with FILE:NAME,NAME",
				v.Name, quotedList(v.Dimensions), first.Name, quotedList(first.Dimensions))
		}
	}
	return nil
}

// memberAxis returns the axis of v that counts the runs of an ensemble, or −1.
func memberAxis(f *netcdf.File, v *netcdf.Variable, timeAxis int) int {
	for axis, d := range v.Dimensions {
		if axis != timeAxis && v.Shape[axis] > 1 && cf.RoleOfDimension(f, d) == cf.Member {
			return axis
		}
	}
	return -1
}

// readTimes returns the values of a time coordinate and the clock that they
// follow, or nothing if there is no such coordinate or it is to be ignored.
func (l *loader) readTimes(v *netcdf.Variable) ([]float64, *clock, error) {
	if v == nil || l.o.Time == "none" {
		return nil, nil, nil
	}
	t, err := cf.ReadTimes(v)
	if err != nil {
		return nil, nil, usage.Advise("%w; {Time} none ignores the time", err)
	}
	c := ownClock(v.Name)
	c.dates, c.calendarYear, c.unit = t.YearLength > 0, t.YearLength, t.Unit
	return t.Values, c, nil
}

// ownClock returns a clock whose one part is not among the columns.
func ownClock(name string) *clock {
	return &clock{name: name, parts: []part{{table.Field{Column: -1}, elapsed}}}
}

// openSeries reads variables that have one value a frame as the columns of a table.
func (l *loader) openSeries(frames *slabs, times []float64, c *clock) (*arrayReader, error) {
	r := &arrayReader{}
	for _, v := range frames.variables {
		r.names = append(r.names, v.Name)
	}
	dim := frames.Dim()
	if c != nil {
		r.names, r.clock = append(r.names, c.name), c
		c.parts[0].Column = dim
	}
	rows := l.newRowWriter(len(r.names))
	batch := max(writeBytes/dim, 1)
	values := make([]float64, min(batch, frames.Len())*dim)
	for first := 0; first < frames.Len(); first += batch {
		n := min(batch, frames.Len()-first)
		err := frames.Read(values[:n*dim], first)
		for i := 0; i < n && err == nil; i++ {
			err = rows.add(values[i*dim : (i+1)*dim]...)
			if c != nil {
				err = cmp.Or(err, rows.add(times[first+i]))
			}
		}
		if err != nil {
			return nil, err
		}
	}
	m, err := rows.matrix()
	r.matrix = m.InBlocks(frames.runLength())
	return r, err
}
