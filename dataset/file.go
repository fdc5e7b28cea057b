package dataset

import (
	"io"
	"slices"

	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/host/scratch"
)

// The facts are what every rank learns of a file. Its fields are exported for gob.
type facts struct {
	Index, Rows   int
	Runs, Longest int // their number, and the frames in the longest
	Breaks        int
	Skipped       int   // missing frames in the reporting rank's share
	Missing       []int // their rows, if other ranks have shares too
	Dt            float64
	Unit          string
	Hint          string // on what may be wrong with the shape, with its settings marked
}

// A file is a source that has been read through and checked.
type file struct {
	facts
	name    string
	share   share
	runs    []sequence
	missing []int // sorted rows
	// skipMissing says that missing frames are left out, and not refused.
	skipMissing bool
	firstRuns   []int // those of the runs that begin a trajectory
	stacked     bool  // each restart begins another trajectory
	// place names a cell for a message.
	place func(row, column int) string

	values  *store
	settled bool // the values are already where they are to stay
	// decode stands in for values where they are costly to compute. It writes
	// the given rows, which must be in order, as float32.
	decode func(w io.Writer, rows *sequence) error
	handle *handle
	times  *timeline // nil if the file has no clock

	weights     *store
	firstWeight int // the row of weights that goes with row 0
}

// load reads a rank's share of an input, or all of it if the format demands that.
func (l *loader) load(in *input, own share) (*file, error) {
	defer in.handle.rest()
	s, err := l.selection(in)
	if err != nil {
		return nil, err
	}
	if !l.sequential {
		s.group = -1
	}
	f := &file{facts: facts{Index: in.index}, name: in.name, share: own, handle: in.handle, skipMissing: l.o.SkipMissing}
	defer func() { f.place = nil }() // it holds on to the reader and its buffers
	split := splitter{file: f, selection: s, walkers: countWalkers(in, s)}
	err = in.load(l, in, &split)
	if err == nil && f.weights != nil {
		err = l.checkWeights(f, s.weight)
	}
	if err != nil {
		return nil, err
	}
	if !l.sequential {
		split.restarts = nil
	}
	d, err := split.split()
	if err != nil {
		return nil, err
	}
	f.runs, f.Runs, f.firstRuns = d.runs, len(d.runs), split.beginnings(d)
	if split.clock != nil {
		f.times = &timeline{clock: split.clock, side: split.side, monthFirst: d.monthFirst}
	}
	for _, r := range d.runs {
		f.Longest = max(f.Longest, r.n)
	}
	f.missing = union(f.missing, d.missing)
	from, to := own.of(f.Rows)
	mine := slices.DeleteFunc(slices.Clone(f.missing), func(row int) bool { return row < from || row >= to })
	f.Skipped = len(mine)
	if !own.whole() {
		f.Missing = mine
	}
	if l.o.Like != nil {
		return f, nil
	}
	if split.walkers > 0 {
		l.remarks.warn(f.Index, "each time has %d rows, which are read as that many walkers in a fixed order; --time none makes them one run", split.walkers)
	}
	l.questionShape(f, in, s)
	if !l.sequential {
		return f, nil
	}
	return f, l.describe(f, in, s, d)
}

func union(a, b []int) []int {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}

// sideFields lists the columns that are read beside the features: the clock's,
// the group and the weight.
func (s selection) sideFields() (fields []table.Field) {
	if s.clock != nil {
		for _, p := range s.clock.parts {
			fields = append(fields, p.Field)
		}
	}
	if s.group >= 0 {
		fields = append(fields, table.Field{Column: s.group, As: table.Label})
	}
	if s.weight >= 0 {
		fields = append(fields, table.Field{Column: s.weight})
	}
	return fields
}

// attach gives the file and the splitter their side columns, in the order of sideFields.
func (s *splitter) attach(m raw.Matrix, columns []int) {
	if s.weight >= 0 {
		last := len(columns) - 1
		s.weights = newStore(m.Column(columns[last]), []int{0})
		columns = columns[:last]
	}
	if len(columns) > 0 {
		s.side = newStore(m, columns)
	}
}

// destination returns the buffer for the values that a reader has to convert.
// It is the one where they stay if all the rows are wanted, in their order.
func (l *loader) destination(s *splitter) *scratch.Buffer {
	s.settled = l.o.Stride == 1 && s.share.whole() && s.group < 0 && s.walkers == 0
	if s.settled {
		return l.kept
	}
	return l.aside
}

// batch returns how many rows of a store to read at a time. Data that is stored
// by column needs many, since each column takes a read of its own.
func (l *loader) batch(s *store) int {
	const (
		cachedValues = 1 << 15
		columnRows   = 1024
		memoryShare  = 32 // a batch takes at most one part in so many of the budget
	)
	rows := max(1, cachedValues/s.dim())
	if !s.matrix.WholeRows() {
		affordable := int(l.o.Memory/memoryShare) / raw.Float64.Size / s.dim()
		rows = max(rows, min(columnRows, affordable))
	}
	return rows
}
