package dataset

import (
	"math"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// A header is the names of a file's columns, made unique.
type header struct {
	names []string
	// These index the names as they are and in lower case, once they are needed.
	exact, folded map[string]int
}

// newHeader calls a column with no name "xj", and the second "a" "a.1".
func newHeader(given []string, width int) *header {
	h := &header{names: make([]string, width)}
	repeats := make(map[string]int, len(given))
	for j := range h.names {
		name := "x" + strconv.Itoa(j)
		if given != nil {
			if given[j] != "" {
				name = given[j]
			}
			for repeats[name] > 0 {
				repeats[name]++
				name += "." + strconv.Itoa(repeats[name]-1)
			}
			repeats[name]++
		}
		h.names[j] = name
	}
	return h
}

// find returns the column of a name, in any letter case if that is unambiguous,
// or −1.
func (h *header) find(name string) int {
	if h.exact == nil {
		h.exact, h.folded = make(map[string]int, len(h.names)), make(map[string]int, len(h.names))
		for j, n := range h.names {
			h.exact[n] = j
			lower := strings.ToLower(n)
			if _, twice := h.folded[lower]; twice {
				j = -1
			}
			h.folded[lower] = j
		}
	}
	if j, ok := h.exact[name]; ok {
		return j
	}
	if j, ok := h.folded[strings.ToLower(name)]; ok {
		return j
	}
	return -1
}

// findAll returns a different column for each name, and the names that have none.
func (h *header) findAll(names []string) (columns []int, absent []string) {
	if slices.Equal(names, h.names) {
		return indices(len(names)), nil
	}
	owner := make(map[int]string, len(names)) // an exact name beats one in another case
	for _, name := range names {
		if j := h.find(name); j >= 0 && owner[j] != h.names[j] {
			owner[j] = name
		}
	}
	for _, name := range names {
		if j := h.find(name); j >= 0 && owner[j] == name {
			columns = append(columns, j)
		} else {
			absent = append(absent, name)
		}
	}
	return columns, absent
}

func (h *header) pick(columns []int) []string {
	names := make([]string, len(columns))
	for k, j := range columns {
		names[k] = h.names[j]
	}
	return names
}

// match returns the columns that a pattern means. In order, it is tried as a
// name, an index, a range of indices such as 2-5, and a glob.
func (h *header) match(field, pattern string) ([]int, error) {
	pattern = strings.TrimSpace(pattern)
	if j := h.find(pattern); j >= 0 {
		return []int{j}, nil
	}
	low, high, isRange := strings.Cut(pattern, "-")
	if !isRange {
		high = low
	}
	first, errFirst := strconv.Atoi(low)
	if last, errLast := strconv.Atoi(high); errFirst == nil && errLast == nil {
		if first > last || last >= len(h.names) {
			return nil, settingError(field, " %s: the columns are numbered from 0 to %d", pattern, len(h.names)-1)
		}
		return indices(last + 1)[first:], nil
	}
	// In a name, a slash is a character like any other.
	plain := func(s string) string { return strings.ReplaceAll(s, "/", "\x00") }
	for _, fold := range []func(string) string{plain, func(s string) string { return plain(strings.ToLower(s)) }} {
		var columns []int
		glob := fold(pattern)
		for j, name := range h.names {
			if ok, _ := path.Match(glob, fold(name)); ok { // a malformed glob matches nothing
				columns = append(columns, j)
			}
		}
		if columns != nil {
			return columns, nil
		}
	}
	return nil, settingError(field, ": no column matches %q; the columns are %s", pattern, quotedList(h.names))
}

// matchOne is match for a setting that takes one column. No pattern gives −1.
func (h *header) matchOne(field, pattern string) (int, error) {
	if pattern == "" {
		return -1, nil
	}
	columns, err := h.match(field, pattern)
	if err != nil {
		return -1, err
	}
	if len(columns) > 1 {
		return -1, settingError(field, " takes one column, but %q matches %s", pattern, quotedList(h.pick(columns)))
	}
	return columns[0], nil
}

// periods applies the entries of [Options.Periodic] to the periods that the file
// declares, and returns those of the features, or nil if they have none.
func (h *header) periods(entries []string, declared []float64, features []int) ([]float64, error) {
	if entries == nil && declared == nil {
		return nil, nil
	}
	all := make([]float64, len(h.names))
	copy(all, declared)
	for _, entry := range entries {
		pattern, period := entry, 2*math.Pi
		if i := strings.LastIndexByte(entry, '='); i >= 0 && h.find(entry) < 0 {
			var ok bool
			pattern = entry[:i]
			period, ok = table.ParseAngle(entry[i+1:])
			if entry[i+1:] == "none" {
				period = 0
			} else if !ok || period <= 0 {
				return nil, usage.Errorf("{Periodic} %s: the period must be a positive number, such as 360 or 2pi, or none", entry)
			}
		}
		columns, err := h.match("Periodic", pattern)
		if err != nil {
			return nil, err
		}
		for _, j := range columns {
			all[j] = period
		}
	}
	periods := make([]float64, len(features))
	for k, j := range features {
		periods[k] = all[j]
	}
	if slices.Max(periods) == 0 {
		return nil, nil
	}
	return periods, nil
}
