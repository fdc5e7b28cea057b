package dataset

import (
	"errors"
	"fmt"
	"slices"

	"github.com/koopgrad/koopgrad/internal/molecule"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// Schema describes the features of a dataset and where they were found. A model
// keeps it, so that [Options.Like] can read another file the same way.
type Schema struct {
	// Columns names the features. Column j of a file with no names is "xj".
	Columns []string `json:"columns"`
	// Periods is nil, or the period of each feature, with 0 for none.
	Periods []float64 `json:"periods,omitempty"`
	// Named says that the file gave the names, so that they can be matched.
	// Commented says that they stood in a comment, and may be mere words.
	Named     bool `json:"named,omitempty"`
	Commented bool `json:"commented,omitempty"`
	// Width is the number of columns that the file had, and Indices are those of
	// the features among them. Both are unset if the features were all, in order.
	Width   int   `json:"width,omitempty"`
	Indices []int `json:"indices,omitempty"`
	// Transposed says that the file was saved as features × frames.
	Transposed bool `json:"transposed,omitempty"`
	// Missing lists the fill values that counted as NaN; see [Options.Missing].
	Missing []float64 `json:"missing,omitempty"`
	// Molecule says how the features are computed from atoms, if they are.
	Molecule *molecule.Spec `json:"molecule,omitempty"`
	// Field describes the grid, if the features are its cells.
	Field *Field `json:"field,omitempty"`
	// Preparation is set if the features are states made of frames. Columns and
	// Periods are then those of a state, and the other fields describe one frame.
	Preparation *Preparation `json:"preparation,omitempty"`
}

// width returns the number of columns that the file had.
func (s *Schema) width() int { return max(s.Width, len(s.Columns)) }

// check refuses a schema whose fields disagree, as in a damaged model file.
func (s *Schema) check() error {
	outside := func(j int) bool { return j < 0 || j >= s.Width }
	if len(s.Columns) == 0 || (s.Width != 0 || len(s.Indices) > 0) && len(s.Indices) != len(s.Columns) || slices.ContainsFunc(s.Indices, outside) {
		return errors.New("the model's description of its columns is damaged")
	}
	if s.Field != nil {
		return s.Field.check(len(s.Columns))
	}
	return nil
}

// locate finds the features of s in another file: by name if both have names,
// and otherwise by position. own is what that file's features would be, taken
// alone, and whose says where s comes from.
func (s *Schema) locate(in *input, own []int, whose string) ([]int, error) {
	if s.Named && in.named {
		found, absent := in.header.findAll(s.Columns)
		switch {
		case len(absent) == 0:
			return found, nil
		case s.Field != nil && in.grid != nil:
			return nil, fmt.Errorf("the grid lacks %s that %s has, such as %q; regrid it to the same coordinates", phrase.Count(len(absent), "cell"), whose, absent[0])
		case len(absent) < len(s.Columns) || !s.Commented && !in.commented:
			return nil, fmt.Errorf("there is no column %s, which %s has; the columns are %s", quotedList(absent), whose, quotedList(in.header.names))
		}
	}
	switch n := len(s.Columns); {
	case in.width == s.width() && s.Indices != nil && (!in.named || len(own) != n || n == s.Width):
		return s.Indices, nil
	case len(own) == n:
		return own, nil
	case in.width == n && !in.named:
		return indices(n), nil
	}
	wanted := phrase.Count(s.width(), "column")
	if s.width() != len(s.Columns) {
		wanted += fmt.Sprintf(", of which %d are used", len(s.Columns))
	}
	has := phrase.Count(in.width, "column")
	if len(own) != in.width {
		has = phrase.Count(len(own), "feature") + " in " + has
	}
	err := fmt.Errorf("the data has %s, but %s has %s", has, whose, wanted)
	if in.frames == s.width() {
		err = usage.Advise("%w; check {Transpose}", err)
	}
	return nil, err
}

// indices returns 0, 1, …, n−1.
func indices(n int) []int {
	all := make([]int, n)
	for j := range all {
		all[j] = j
	}
	return all
}
