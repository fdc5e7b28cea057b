package dataset

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// A remark is a note or a warning, about one file or about them all.
type remark struct {
	File    int // −1 for all
	Text    string
	Warning bool
}

type remarks []remark

func (r *remarks) note(file int, format string, args ...any) {
	*r = append(*r, remark{file, fmt.Sprintf(format, args...), false})
}

func (r *remarks) warn(file int, format string, args ...any) {
	*r = append(*r, remark{file, fmt.Sprintf(format, args...), true})
}

// worded returns the notes or the warnings. The same words about several files
// are said once, and a long list is cut short.
func (r remarks) worded(warnings bool, names []string) []string {
	const most = 20
	sorted := slices.SortedStableFunc(slices.Values(r), func(a, b remark) int { return cmp.Compare(a.File, b.File) })
	var texts []string
	files, seen := map[string][]string{}, map[remark]bool{}
	for _, m := range sorted {
		if m.Warning != warnings || seen[m] {
			continue
		}
		if _, known := files[m.Text]; !known {
			texts, files[m.Text] = append(texts, m.Text), nil
		}
		seen[m] = true
		if m.File >= 0 {
			files[m.Text] = append(files[m.Text], names[m.File])
		}
	}
	for i, text := range texts {
		if about := files[text]; about != nil {
			texts[i] = phrase.List(about, 3) + ": " + text
		}
	}
	if len(texts) > most {
		texts = append(texts[:most-1], fmt.Sprintf("%d more remarks on reading the files are not shown", len(texts)-most+1))
	}
	return texts
}

// quotedList is [phrase.List] for names that come from a file.
func quotedList(names []string) string {
	const most = 12
	names = slices.Clone(names)
	for i := range min(len(names), most) {
		names[i] = strconv.Quote(names[i])
	}
	return phrase.List(names, most)
}

// amount spells a length of time, as in "0.2 ps" and "1 month".
func amount(v float64, unit string) string {
	return phrase.Amount(strconv.FormatFloat(v, 'g', -1, 64), unit)
}
