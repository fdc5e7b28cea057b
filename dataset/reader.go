package dataset

import "github.com/koopgrad/koopgrad/internal/format/table"

// A reader is an open source of one kind: a table, an array, a molecular
// trajectory. It knows its columns, and has not read its rows. To add a kind of
// file, implement it and list the kind in [formats].
type reader interface {
	describe() layout
	// kind says what a column mostly holds, and isWords whether that is text
	// that cannot be a number with a fault.
	kind(column int) table.Kind
	isWords(column int) bool
	// sample returns the first values of a field, of which there is at least one.
	sample(f table.Field) []float64
	// load reads the selected columns through and checks them. It gives the
	// file its rows and their values, and the splitter whatever ends a run.
	load(l *loader, in *input, s *splitter) error
}

// A layout is what a reader knows of its source before it reads the rows.
type layout struct {
	width int
	given []string // the names as the source has them, or nil
	// former is nil, or the names as a stored model may have them.
	former []string
	// commented says that the names stood in a comment, and may be mere words.
	commented bool
	// periods is nil, or the period that the source declares for each column.
	periods []float64
	// frames is the number in each trajectory, or 0 if it is not known yet.
	frames int
	// text says that the cells are text, which may be dates.
	text bool
	// derived says that the reader has made the columns itself. None of them
	// is then the time or a group, and they cannot be the wrong way round.
	derived bool
	// ownClock is set if the source declares its time, which then is not guessed.
	ownClock *clock
	// grid is nil unless the columns are the cells of a field. empty is nil, or
	// marks those that hold no data.
	grid  *Field
	empty []bool
	// chosen says that the reader has applied [Options.Columns] itself.
	chosen bool
}

// A transposer is a reader whose source may have been saved as features × frames.
type transposer interface {
	// fitsOnlyUpright reports whether the source has a model's columns as it
	// stands, and would not have them transposed.
	fitsOnlyUpright(like *Schema) bool
	transpose(l *loader) (reader, error)
}

// A reshaper is a reader whose rows may turn out not to be frames.
type reshaper interface {
	// reshape returns the reader of the frames, or nil if the rows are frames.
	reshape(l *loader, in *input) (reader, error)
}

// A weigher is a reader whose source may be a file of weights.
type weigher interface {
	// holdsWeights reports whether so many columns can be the weights of so many frames.
	holdsWeights(columns, frames int) bool
	// scan calls do with the values of the columns, row after row. place names
	// one of the values for a message.
	scan(l *loader, columns []int, do func(values []float64, place func(i int) string) error) error
}

// numeric is part of every reader whose columns can only hold numbers.
type numeric struct{}

func (numeric) kind(int) table.Kind { return table.Numbers }
func (numeric) isWords(int) bool    { return false }
