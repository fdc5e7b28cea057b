package dataset

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

const skipAdvice = "{SkipMissing} leaves out the pairs that touch such frames"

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

// blank replaces the fill values by NaN.
func (f fillList) blank(values []float64) {
	if len(f) == 0 {
		return
	}
	for i, v := range values {
		if f.index(v) >= 0 {
			values[i] = math.NaN()
		}
	}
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

// standsOut reports whether a suspect is too far from the rest of its column to
// be a measurement. One that occurs once may be the tail, and has to be further.
func (s *survey) standsOut(c suspect) bool {
	const (
		far, farIfOnce = 0.5, 3 // in widths of the rest
		deeplyNegative = -98
	)
	r, widths := s.Ranges[c.Key.Feature], far
	if c.Count == 1 {
		widths = farIfOnce
	}
	gap := max(r.Low-c.Value, c.Value-r.High)
	return r.Low < r.High && (gap > widths*(r.High-r.Low) || c.Value < deeplyNegative && r.Low >= 0)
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

// noCompletePair returns the error for data in which every pair has a missing value.
func (l *loader) noCompletePair(cause error) error {
	if names := l.valueless(); names != nil && l.spec == nil {
		cause = usage.Advise("%w; no row has a value for %s, so choose the other columns with {Columns}", cause, quotedList(names))
	}
	return &fault.ShortDataError{Need: 1, Err: cause}
}

// checkRemainder refuses the few pairs that scattered missing values have spared.
// They would give a result, but one that says little about the data.
func (l *loader) checkRemainder(p *Pairs) error {
	const leastShare, pairsPerColumn = 0.1, 10
	var possible, skipped int
	for _, f := range l.facts {
		possible += max(f.Rows-f.Runs*p.lag, 0) / p.stride
		skipped += f.Skipped
	}
	need := min(int(leastShare*float64(possible)), pairsPerColumn*p.frames.dim)
	if skipped == 0 || p.total >= need {
		return nil
	}
	err := usage.Advise("missing values leave only %d of %d pairs, which is too few for %s; choose fuller ones with {Columns}, or if they are the cells of an array, add {Field}, which fills the gaps",
		p.total, possible, phrase.Count(p.frames.dim, "column"))
	return &fault.ShortDataError{Have: p.total, Need: need, Err: err}
}

// findMissing surveys the rank's share of the rows of an array.
func (l *loader) findMissing(f *file, features []int) error {
	const mostJobs, mostWorkers = 1024, 4
	from, to := f.share.of(f.Rows)
	dim, batch := len(features), l.batch(f.values)
	span := max(batch, ceilDiv(to-from, mostJobs))
	jobs := ceilDiv(to-from, span)
	missing, errs := make([][]int, jobs), make([]error, jobs)
	surveys := make([]*survey, min(l.o.Threads, mostWorkers, jobs))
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
			for i, k := range surveys[worker].checkRows(values, row) {
				if !f.skipMissing {
					return refuseMissing(f.place(row+i, features[k]), values[i*dim+k], "NaN")
				}
				missing[job] = append(missing[job], row+i)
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

// errMissing starts the error for a missing value.
var errMissing = errors.New("the value is")

// refuseMissing words the error for a missing value; nan says what NaN stands for.
func refuseMissing(place string, value float64, nan string) error {
	what := nan
	if math.IsInf(value, 0) {
		what = "infinite"
	} else if finite.Is(value) {
		what = spell(value) + ", which is declared as missing"
	}
	return at(place, usage.Advise("%w %s; "+skipAdvice, errMissing, what))
}

// spell writes a fill value as it would be typed.
func spell(v float64) string {
	if v == math.Trunc(v) && math.Abs(v) < 1e10 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strings.Replace(strconv.FormatFloat(v, 'g', 8, 64), "e+", "e", 1)
}
