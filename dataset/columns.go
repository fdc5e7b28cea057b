package dataset

import (
	"math"
	"regexp"
	"slices"

	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// A selection gives the columns of one file their roles.
type selection struct {
	features      []int
	group, weight int   // −1 for none
	timely        []int // the columns that tell the time or count the rows
	wordy         []int // the columns of text
	clock         *clock
}

// A template is the first file with data, which the others must match.
type template struct {
	name   string
	header *header
	selection
}

// adopt makes in the template, and sets the schema from it and the options.
func (l *loader) adopt(in *input) error {
	if l.o.Like != nil {
		l.schema = *l.o.Like
		l.schema.Missing = l.fills
		return nil
	}
	weight := l.weightColumn(in)
	s, err := l.roles(in, l.o.Time, l.o.Group, weight)
	if err == nil && l.o.Columns != nil && !in.chosen {
		s.features, err = s.choose(in.header, l.o.Columns)
	}
	if in.empty != nil {
		s.features = slices.DeleteFunc(s.features, in.isBlank)
	}
	if err != nil {
		return err
	}
	if len(s.features) == 0 {
		return usage.Advise("no column is left once those for time, groups, weights and text are set aside; choose some with {Columns}")
	}
	l.template = template{in.name, in.header, s}
	l.schema = Schema{Columns: in.header.pick(s.features), Named: in.named, Commented: in.commented, Transposed: in.transposed, Missing: l.fills, Molecule: l.spec}
	if !isIdentity(s.features, in.width) {
		l.schema.Width, l.schema.Indices = in.width, s.features
	}
	if l.schema.Periods, err = in.header.periods(l.o.Periodic, in.periods, s.features); err != nil {
		return err
	}
	if in.grid != nil {
		l.schema.Field = in.grid.only(s.features)
		l.noteField(in)
	} else if l.o.Field {
		return usage.Errorf("{Field} applies to an array, and to a table with a row for each time and cell; save any other as an array of time × cells")
	}
	l.noteRoles(in, s)
	l.notePeriods(in, s)
	return nil
}

// readsClock reports whether the time of the frames is looked at. A model
// needs none in order to be applied, unless it has a preparation.
func (l *loader) readsClock() bool {
	return l.sequential && l.o.Time != "none" && (l.o.Like == nil || l.likePrepared)
}

// roles finds the columns that are not features, and takes the rest as such.
func (l *loader) roles(in *input, time, group, weight string) (s selection, err error) {
	if s.group, err = in.header.matchOne("Group", group); err != nil {
		return s, err
	}
	if s.weight, err = in.header.matchOne(l.o.weightField(), weight); err != nil {
		return s, err
	}
	s.timely, s.clock = recogniseTime(in, s.group, s.weight, l.sequential)
	if time == "none" || !l.readsClock() {
		s.clock = nil
	} else if time != "" && !in.chosen {
		j, err := in.header.matchOne("Time", time)
		if err != nil {
			return s, err
		}
		s.clock = columnClock(in, j)
		if !slices.Contains(s.timely, j) {
			s.timely = append(s.timely, j)
		}
	}
	taken := make([]bool, in.width)
	for _, j := range s.timely {
		taken[j] = true
	}
	for j := range in.width {
		switch {
		case taken[j], j == s.group, j == s.weight, in.isBlank(j):
		case in.isWords(j):
			s.wordy = append(s.wordy, j)
		default:
			s.features = append(s.features, j)
		}
	}
	return s, nil
}

// choose returns the columns that the patterns match. The group and the weight
// are features only if they are asked for alone.
func (s selection) choose(h *header, patterns []string) (features []int, err error) {
	taken := make([]bool, len(h.names))
	for _, pattern := range patterns {
		columns, err := h.match("Columns", pattern)
		if err != nil {
			return nil, err
		}
		for _, j := range columns {
			if !taken[j] && (len(columns) == 1 || j != s.group && j != s.weight) {
				features, taken[j] = append(features, j), true
			}
		}
	}
	return features, nil
}

// selection finds in any file the columns that the template or the model has.
func (l *loader) selection(in *input) (s selection, err error) {
	t := l.template
	switch {
	case l.o.Like != nil:
		if s, err = l.roles(in, l.ifPresent(in, l.o.Time), l.ifPresent(in, l.o.Group), ""); err == nil {
			s.features, err = l.schema.locate(in, s.features, "the model's data")
		}
		return s, err
	case in.header == t.header, !in.named && !l.schema.Named && in.width == len(t.header.names):
		s = t.selection
		if in.grid != nil && l.readsClock() {
			s.clock = in.ownClock
		}
		return s, nil
	}
	// An index in the options refers to the template, whose order may differ.
	nameOf := func(j int, otherwise string) string {
		if j >= 0 && in.named && l.schema.Named {
			return t.header.names[j]
		}
		return otherwise
	}
	time, weight := l.o.Time, ""
	if time != "" && t.clock != nil {
		time = nameOf(t.clock.parts[0].Column, time)
	}
	if t.weight >= 0 && (l.sequential || in.index == 0) {
		weight = nameOf(t.weight, l.o.weights())
	}
	group := ""
	if l.sequential || in.header.find(nameOf(t.group, "")) >= 0 {
		group = nameOf(t.group, l.o.Group)
	}
	if s, err = l.roles(in, time, group, weight); err != nil {
		return s, usage.Advise("%s", fault.Respell(err, usage.Mark)) // the options suit the template, so the fault is this file's
	}
	own := s.features
	if s.features, err = l.schema.locate(in, own, t.name); err != nil && !l.sequential {
		s.features, err = l.renamed(in, own, err)
	}
	if err == nil && l.sequential && l.o.Columns == nil && in.grid == nil && len(own) > len(s.features) {
		l.remarks.warn(in.index, "left out the columns that %s does not have", t.name)
	}
	return s, err
}

// renamed matches the columns of y to those of x by position, where they share
// no name, as with x0,y0 and x1,y1. Otherwise it returns cause.
func (l *loader) renamed(in *input, own []int, cause error) ([]int, error) {
	if found, _ := in.header.findAll(l.schema.Columns); len(found) > 0 {
		return nil, cause
	}
	unnamed := l.schema
	unnamed.Named = false
	features, err := unnamed.locate(in, own, l.template.name)
	if err == nil {
		l.remarks.note(in.index, "matched the columns to those of %s by position, since their names differ", l.template.name)
	}
	return features, err
}

var groupName = regexp.MustCompile(`(?i)^((walker|float|traj(ectory)?|run|replica|member|particle|drifter|buoy)[ _.]?(id|index|no|number)?|id)$`)

// likelyGroup returns a column that seems to tell trajectories apart, or −1.
func (s selection) likelyGroup(in *input) int {
	const longestName = 20
	if s.group >= 0 || !in.named || in.derived {
		return -1
	}
	for j, name := range in.header.names {
		if len(name) < longestName && groupName.MatchString(name) && (in.kind(j) == table.Text || wholeNumbers(in.sample(table.Field{Column: j}))) {
			return j
		}
	}
	return -1
}

// noteRoles says what was decided about the columns without being asked for.
func (l *loader) noteRoles(in *input, s selection) {
	var left []string
	for _, j := range s.timely {
		switch {
		case slices.Contains(s.features, j), in.ownClock != nil:
		case in.named && in.given[j] != "":
			left = append(left, in.header.names[j])
		default:
			l.remarks.note(-1, "column %d, which has no name, is the time or an index, so it is not a feature; --columns can choose it", j)
		}
	}
	if len(left) == 1 {
		l.remarks.note(-1, "column %q is the time, so it is not a feature; --columns can choose it", left[0])
	} else if len(left) > 1 {
		l.remarks.note(-1, "columns %s give the time, so they are not features; --columns can choose them", quotedList(left))
	}
	if s.wordy != nil && l.o.Columns == nil {
		l.remarks.warn(-1, "left out the text in %s; if it tells trajectories apart, give the column to --group", quotedList(in.header.pick(s.wordy)))
	}
}

// notePeriods names the periods that the file sets, and questions those that
// seem to be in the wrong unit.
func (l *loader) notePeriods(in *input, s selection) {
	const examined = 64 // features
	const leastDegrees = 45
	var declared, degrees []string
	for k, period := range l.schema.Periods {
		switch j := s.features[k]; {
		case period == 0 || in.derived:
		case in.periods != nil && period == in.periods[j]:
			declared = append(declared, in.header.names[j])
		case period == 2*math.Pi && k < examined:
			values := in.sample(table.Field{Column: j})
			if size := max(slices.Max(values), -slices.Min(values)); size > leastDegrees && size <= fullCircle {
				degrees = append(degrees, in.header.names[j])
			}
		}
	}
	if degrees != nil {
		l.remarks.warn(-1, "the values of %s go far past the period of 2π; for degrees, give --periodic COLUMN=360", quotedList(degrees))
	}
	if declared != nil {
		l.remarks.note(-1, "the file marks %s as periodic", quotedList(declared))
	}
}
