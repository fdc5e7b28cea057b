package dataset

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// questionShape warns of data that seems to be laid out in another way.
func (l *loader) questionShape(f *file, in *input, s selection) {
	frames := cmp.Or(in.frames, f.Rows)
	transpose := usage.Mark("Transpose")
	switch {
	case in.derived || in.named && !in.transposed || in.width <= frames:
	case in.transposed:
		f.Hint = fmt.Sprintf("%s leaves %s of %d columns; leave it out if the rows are frames", transpose, phrase.Count(frames, "frame"), in.width)
	default:
		f.Hint = fmt.Sprintf("the data has %s of %d columns; if it was saved as features × frames, give %s", phrase.Count(frames, "frame"), in.width, transpose)
	}
	if f.Hint != "" {
		l.remarks.warn(f.Index, "%s", usage.WithFlags(usage.Advise("%s", f.Hint)))
	}
	if !l.sequential || in.derived || l.o.Columns != nil {
		return
	}
	if names := biasColumns(in, s.features); names != nil {
		l.remarks.warn(f.Index, "the features include %s, which a bias has written; choose the features with --columns, and reweight with --bias", quotedList(names))
	}
	if hasYearPerRow(in, s) {
		l.remarks.warn(f.Index, "each row seems to hold the twelve months of a year, so a frame is a year and each month a feature; "+
			"for a monthly series, rewrite the table with a row per month")
	}
	const examined = 8
	n := len(s.features)
	if j := firstRamp(in, s.group, s.features[:min(n, examined)], s.features[n-1]); j >= 0 && s.clock == nil {
		l.remarks.warn(f.Index, "column %q rises evenly and is used as a feature; if it is the time, give --time %d", in.header.names[j], j)
	} else if j >= 0 {
		l.remarks.warn(f.Index, "column %q rises evenly and is used as a feature; --columns can leave it out", in.header.names[j])
	}
}

// biasName matches what PLUMED's biases and expansions write, and Colvars's energies.
var biasName = regexp.MustCompile(`(?i)^(ecv|umb|opes|metad)\w*\.|(^|[._])(r?bias|rct|force2|log_?weights?)$|\.work$|^(?-i:[EW])_(harmonic|metadynamics|abf|opes|restraint|wall)`)

// biasColumns returns the names that belong to a bias and not to the system.
// PLUMED starts all those of one bias with the same label.
func biasColumns(in *input, features []int) (found []string) {
	if !in.named {
		return nil
	}
	names := in.header.pick(features)
	labels := map[string]bool{}
	for _, name := range names {
		if label, ok := strings.CutSuffix(name, ".bias"); ok {
			labels[label] = true
		}
	}
	for _, name := range names {
		if label, _, dotted := strings.Cut(name, "."); dotted && labels[label] || biasName.MatchString(name) {
			found = append(found, name)
		}
	}
	return found
}

// hasYearPerRow recognises the usual table of a climate index: the year, and then
// a column for each month.
func hasYearPerRow(in *input, s selection) bool {
	if !in.text || len(s.features) < monthsPerYear {
		return false
	}
	if in.named {
		starts := func(k int, month string) bool {
			return strings.HasPrefix(strings.ToLower(in.header.names[s.features[k]]), month)
		}
		return starts(0, "jan") && starts(1, "feb") && starts(10, "nov")
	}
	years := in.sample(table.Field{})
	const earliest, latest = 1600, 2400
	consecutive := slices.Equal(slices.Compact(differences(years)), []float64{1})
	return in.width == 1+monthsPerYear && wholeNumbers(years) && consecutive && years[0] > earliest && slices.Max(years) < latest
}
