package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/koopgrad/koopgrad/internal/finite"
	"github.com/koopgrad/koopgrad/internal/parallel"
	"github.com/koopgrad/koopgrad/internal/phrase"
)

const skipAdvice = "--skip-missing leaves out the pairs that touch such frames"

// A fillList holds numbers that stand for a missing value.
type fillList []float64

// usualFills are those of climate centres, of NetCDF and GRIB, and the limits of
// the number types.
var usualFills = fillList{
	-9.9, -9.99, -9.999, -99, -99.9, -99.99, -99.999, -999, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99, -99999, -999999, -8888,
	99, 99.9, 99.99, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999, 999999,
	-9.99e8, -9.99e33, 9.999e20, 9.96921e36, -9.96921e36, -1e10, 1e15, 1e20, -1e20, 1e30, -1e30, -1e34, 1e35, 1e36,
	math.MinInt16, -math.MaxInt16, math.MaxInt16, math.MaxUint16, math.MinInt32, math.MaxFloat32, -math.MaxFloat32,
}

// index returns the place of v in the list, or −1. Numbers match in single
// precision too, since a fill value often passes through it on its way to a file.
func (f fillList) index(v float64) int {
	narrow := float32(v)
	for i, fill := range f {
		if v == fill || narrow == float32(fill) && narrow != 0 && finite.Is(float64(narrow)) {
			return i
		}
	}
	return -1
}

// fills returns the numbers that the options and the model declare missing.
func (o Options) fills() (all fillList) {
	listed := o.Missing
	if o.Like != nil {
		listed = slices.Concat(o.Like.Missing, listed)
	}
	for _, v := range listed {
		if finite.Is(v) && !slices.Contains(all, v) {
			all = append(all, v)
		}
	}
	return all
}

// A survey checks the values of the features as they are read. What it finds
// does not depend on how the rows are divided among threads, files or ranks.
// Fields are exported for gob.
type survey struct {
	Ranges   []extent // of each feature, without its usual fill values
	Suspects []suspect

	declared fillList
	known    map[suspectKey]int // indexes Suspects
	recent   []int32            // for each feature, 1 + the suspect that it last had
}

type extent struct{ Low, High float64 }

// A suspect is one of [usualFills] in one feature. It is noticed only while it
// lies outside the range so far, so Count is exact if it ends up outside.
type suspect struct {
	Key              suspectKey
	Value            float64 // as it is stored
	Count, File, Row int     // where it first occurs
	Place            string
}

type suspectKey struct{ Feature, Fill int }

func newSurvey(dim int, declared fillList) *survey {
	return &survey{
		Ranges:   slices.Repeat([]extent{{math.MaxFloat64, -math.MaxFloat64}}, dim),
		declared: declared, known: map[suspectKey]int{}, recent: make([]int32, dim),
	}
}

// check takes in a row, and returns its first feature that is missing, or −1.
func (s *survey) check(values []float64, row int) int {
	missing, ranges := -1, s.Ranges[:len(values)]
	if s.declared == nil && within(values, ranges) {
		return missing
	}
	for k, v := range values {
		switch r := &ranges[k]; {
		case !finite.Is(v) || s.declared.index(v) >= 0:
			if missing < 0 {
				missing = k
			}
		case v >= r.Low && v <= r.High:
		case !s.suspects(k, v, row):
			r.Low, r.High = min(r.Low, v), max(r.High, v)
		}
	}
	return missing
}

// within is all the work that most rows take.
func within(values []float64, ranges []extent) bool {
	for k, v := range values {
		if r := ranges[k]; !(v >= r.Low && v <= r.High) {
			return false
		}
	}
	return true
}

// suspects counts v if it is a usual fill value, and reports whether it is.
func (s *survey) suspects(feature int, v float64, row int) bool {
	if i := s.recent[feature] - 1; i >= 0 && s.Suspects[i].Value == v {
		s.Suspects[i].Count++
		return true
	}
	if v > -9 && v < 99 {
		return false
	}
	fill := usualFills.index(v)
	if fill >= 0 {
		s.recent[feature] = 1 + int32(s.add(suspect{Key: suspectKey{feature, fill}, Value: v, Count: 1, Row: row}))
	}
	return fill >= 0
}

func (s *survey) add(c suspect) int {
	i, seen := s.known[c.Key]
	if !seen {
		s.known[c.Key], s.Suspects = len(s.Suspects), append(s.Suspects, c)
		return len(s.Suspects) - 1
	}
	count := s.Suspects[i].Count + c.Count
	if c.compare(s.Suspects[i]) < 0 {
		s.Suspects[i] = c
	}
	s.Suspects[i].Count = count
	return i
}

func (c suspect) compare(d suspect) int {
	return cmp.Or(cmp.Compare(c.File, d.File), cmp.Compare(c.Row, d.Row), cmp.Compare(c.Key.Feature, d.Key.Feature))
}

// merge takes in what another survey has found in other rows.
func (s *survey) merge(other *survey) {
	for k, r := range other.Ranges {
		s.Ranges[k] = extent{min(s.Ranges[k].Low, r.Low), max(s.Ranges[k].High, r.High)}
	}
	for _, c := range other.Suspects {
		s.add(c)
	}
}

// standsOut reports whether a suspect is too far from the rest of its column to
// be a measurement. One that occurs once may be the tail, and has to be further.
func (s *survey) standsOut(c suspect) bool {
	r, widths := s.Ranges[c.Key.Feature], 0.5
	if c.Count == 1 {
		widths = 3
	}
	gap := max(r.Low-c.Value, c.Value-r.High)
	return r.Low < r.High && (gap > widths*(r.High-r.Low) || c.Value < -98 && r.Low >= 0)
}

// keepSurvey adds the survey of some rows of a file to that of the rank.
func (l *loader) keepSurvey(s *survey, f *file, features []int) {
	for i, c := range s.Suspects {
		s.Suspects[i].File, s.Suspects[i].Place = f.Index, f.place(c.Row, features[c.Key.Feature])
	}
	l.survey.merge(s)
}

// questionFills warns once of each fill value that nobody has declared.
func (l *loader) questionFills() {
	found := slices.DeleteFunc(slices.Clone(l.survey.Suspects), func(c suspect) bool { return !l.survey.standsOut(c) })
	slices.SortFunc(found, suspect.compare)
	counts, columns := make([]int, len(usualFills)), make([]int, len(usualFills))
	for _, c := range found {
		counts[c.Key.Fill] += c.Count
		columns[c.Key.Fill]++
	}
	for _, c := range found {
		fill, r := c.Key.Fill, l.survey.Ranges[c.Key.Feature]
		if counts[fill] == 0 {
			continue
		}
		l.remarks.warn(c.File, "%s: %s looks like a fill value, since the rest of the column lies between %.4g and %.4g. "+
			"It is used as a number, in %s of %s; if it marks missing data, give --missing %[2]s --skip-missing",
			c.Place, spell(usualFills[fill]), r.Low, r.High, phrase.Count(counts[fill], "cell"), phrase.Count(columns[fill], "column"))
		counts[fill] = 0
	}
}

// valueless returns the features that are missing in every row.
func (l *loader) valueless() (names []string) {
	suspected := make([]bool, len(l.survey.Ranges))
	for _, c := range l.survey.Suspects {
		suspected[c.Key.Feature] = true
	}
	for k, r := range l.survey.Ranges {
		if r.Low > r.High && !suspected[k] {
			names = append(names, l.schema.Columns[k])
		}
	}
	return names
}

// valuelessAdvice ends the error for data in which no pair is complete.
func (l *loader) valuelessAdvice() string {
	if names := l.valueless(); names != nil && l.spec == nil {
		return fmt.Sprintf("; no row has a value for %s, so choose the other columns with --columns", quotedList(names))
	}
	return ""
}

// findMissing surveys the rank's share of the rows of an array.
func (l *loader) findMissing(f *file, features []int) error {
	from, to := f.share.of(f.Rows)
	dim, batch := len(features), l.batch(f.values)
	span := max(batch, ceilDiv(to-from, 1024))
	jobs := ceilDiv(to-from, span)
	missing, errs := make([][]int, jobs), make([]error, jobs)
	surveys := make([]*survey, min(l.o.Threads, 4, jobs))
	for i := range surveys {
		surveys[i] = newSurvey(dim, l.fills)
	}
	var failed atomic.Int64 // 1 + a job that has failed, which makes the later ones moot
	parallel.Each(len(surveys), jobs, func(worker, job int) {
		if earlier := int(failed.Load()); earlier > 0 && earlier <= job {
			return
		}
		first := from + job*span
		errs[job] = f.values.each(stretch{first, 1, min(span, to-first)}, batch, func(values []float64, row int) error {
			for ; len(values) > 0; values, row = values[dim:], row+1 {
				if k := surveys[worker].check(values[:dim], row); k >= 0 && l.o.SkipMissing {
					missing[job] = append(missing[job], row)
				} else if k >= 0 {
					return refuseMissing(f.place(row, features[k]), values[k], "NaN")
				}
			}
			return l.ctx.Err()
		})
		if errs[job] != nil {
			failed.Store(int64(job + 1))
		}
	})
	f.missing = slices.Concat(missing...)
	for _, s := range surveys {
		l.keepSurvey(s, f, features)
	}
	return cmp.Or(errs...)
}

// refuseMissing words the error for a missing value; nan says what NaN stands for.
func refuseMissing(place string, value float64, nan string) error {
	what := nan
	if math.IsInf(value, 0) {
		what = "infinite"
	} else if finite.Is(value) {
		what = spell(value) + ", which is declared as missing"
	}
	return fmt.Errorf("%s: the value is %s; %s", place, what, skipAdvice)
}

// spell writes a fill value as it would be typed.
func spell(v float64) string {
	if v == math.Trunc(v) && math.Abs(v) < 1e10 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strings.Replace(strconv.FormatFloat(v, 'g', 8, 64), "e+", "e", 1)
}
