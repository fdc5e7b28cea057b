package dataset

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/host/scratch"
	"github.com/koopgrad/koopgrad/internal/molecule"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

const (
	// An array this large is read in place even if it would fit in memory: the
	// system caches it, and a second copy would gain little.
	inPlaceBytes = 64 << 20
	// Only so many smaller files are held open for lack of memory.
	maxPinned = 128
	// Numbers on their way to the frames get this much memory at most.
	asideBytes = 16 << 20
	// The frames get one part in frameShare of the budget. That includes
	// the numbers on their way, which get one part in asideShare.
	frameShare, asideShare = 3, 24
	// Rows are written to a buffer in pieces of this size.
	writeBytes = 1 << 16
)

// A loader reads the sources of one dataset, and owns what holds their frames.
type loader struct {
	ctx          context.Context
	o            Options
	sources      []source
	sequential   bool // the sources are trajectories, and not x and y
	likePrepared bool // they are read for a model that needs their runs and times

	schema   Schema
	template template
	spec     *molecule.Spec
	fills    fillList // declared as missing
	survey   *survey  // of this rank's rows, and after readAll of all
	remarks  remarks
	files    []*file // those of which this rank has a share
	facts    []facts // of every source

	budget *scratch.Budget
	kept   *scratch.Buffer // frames
	aside  *scratch.Buffer // data that is unpacked, or parsed but not all wanted
	side   *scratch.Buffer // times, groups and weights
	// handles lists every file that was opened, and pinned counts those that stay so.
	handles []*handle
	pinned  int
}

func newLoader(ctx context.Context, sources []source, sequential bool, o Options) (*loader, error) {
	likePrepared := o.Like != nil && o.Like.Preparation != nil
	o, err := o.resolved()
	if err != nil {
		return nil, err
	}
	passing := min(o.Memory/asideShare, asideBytes)
	l := &loader{ctx: ctx, o: o, sources: sources, sequential: sequential, likePrepared: likePrepared, fills: o.fills(), budget: scratch.NewBudget(o.Memory/frameShare - passing)}
	small := scratch.NewBudget(passing)
	l.kept, l.aside, l.side = scratch.New(l.budget), scratch.New(small), scratch.New(small)
	return l, l.checkMoleculeOptions()
}

func (l *loader) close() error {
	err := errors.Join(l.kept.Close(), l.aside.Close(), l.side.Close())
	for _, h := range l.handles {
		err = errors.Join(err, h.close())
	}
	l.handles = nil
	return err
}

// shares divides the sources among the ranks.
func (l *loader) shares() ([]share, error) {
	c := l.o.Cluster
	if !l.sequential || c.Size() == 1 {
		own := share{float64(c.Rank()) / float64(c.Size()), float64(c.Rank()+1) / float64(c.Size())}
		return slices.Repeat([]share{own}, len(l.sources)), nil
	}
	sizes, seekable := make([]int64, len(l.sources)), true
	var err error
	for i, s := range l.sources {
		if s.matrix != nil {
			sizes[i] = int64(s.matrix.Rows)
			continue
		}
		seekable = seekable && (strings.HasSuffix(strings.ToLower(s.name), ".npy") || molecule.IsTrajectory(s.name))
		if path, _ := splitName(s.name); c.Rank() == 0 && err == nil {
			var info os.FileInfo
			if info, err = os.Stat(path); err == nil {
				sizes[i] = info.Size()
			}
			err = inFile(s.name, err)
		}
	}
	// One rank's sizes serve all, since a file may still be growing.
	if c.Rank() > 0 {
		sizes = nil
	}
	all, err := exchange(c, sizes, err)
	if err != nil {
		return nil, err
	}
	return shareOut(all[0], !seekable && len(l.sources) >= c.Size(), c.Rank(), c.Size()), nil
}

// A report is what a rank has found in its share.
type report struct {
	Facts   []facts
	Survey  *survey
	Remarks remarks
}

// readAll reads this rank's share of the sources, and learns the facts of all.
func (l *loader) readAll() error {
	shares, err := l.shares()
	if err != nil {
		return err
	}
	err = l.readShares(shares)
	own := report{Survey: l.survey}
	for _, f := range l.files {
		own.Facts = append(own.Facts, f.facts)
	}
	reports, err := l.tell(own, err)
	if err != nil {
		return err
	}
	l.facts = make([]facts, len(l.sources))
	for rank, r := range reports {
		if rank != l.o.Cluster.Rank() {
			l.survey.merge(r.Survey)
		}
		for _, f := range r.Facts {
			known := l.facts[f.Index]
			if known.Rows > 0 && known.Rows != f.Rows {
				return inFile(l.sources[f.Index].name, errors.New("the file changed while the ranks were reading it"))
			}
			f.Skipped, f.Missing = known.Skipped+f.Skipped, append(known.Missing, f.Missing...)
			l.facts[f.Index] = f
		}
	}
	for _, f := range l.files {
		f.missing = union(f.missing, l.facts[f.Index].Missing)
	}
	l.questionFills()
	return nil
}

// tell exchanges reports, after which every rank has the remarks of all.
func (l *loader) tell(own report, failure error) ([]report, error) {
	own.Remarks = l.remarks
	reports, err := exchange(l.o.Cluster, own, failure)
	l.remarks = nil
	seen := map[remark]bool{}
	for _, r := range reports {
		for _, m := range r.Remarks {
			if !seen[m] {
				l.remarks, seen[m] = append(l.remarks, m), true
			}
		}
	}
	return reports, err
}

// readShares loads the rank's files. Every rank opens the first file with data,
// since that sets the schema. Among several trajectories, one with no rows is
// just a short one.
func (l *loader) readShares(shares []share) error {
	var empty error
	for i, s := range l.sources {
		adopted := l.schema.Columns != nil
		if adopted && shares[i].empty() {
			continue
		}
		in, err := l.open(i, s)
		if errors.Is(err, table.ErrNoRows) && l.sequential && len(l.sources) > 1 {
			l.remarks.warn(i, "%s", usage.WithFlags(err))
			empty = cmp.Or(empty, inFile(s.name, err))
			continue
		}
		if err == nil && !adopted {
			err = l.adopt(in)
			l.survey = newSurvey(len(l.schema.Columns), nil)
		}
		if err == nil && !shares[i].empty() {
			var f *file
			if f, err = l.load(in, shares[i]); err == nil {
				l.files = append(l.files, f)
			}
		}
		if err != nil {
			return inFile(s.name, err)
		}
	}
	if l.schema.Columns == nil {
		return empty
	}
	return nil
}

// take adds rows of a file to a view. Unless they can be read in place, it
// copies them to the buffer.
func (l *loader) take(v *view, f *file, rows *sequence, buffer *scratch.Buffer) error {
	if rows.n == 0 {
		return nil
	}
	defer f.handle.rest()
	if l.inPlace(f, rows) {
		if f.handle != nil && !f.settled && !f.handle.pinned {
			f.handle.pinned = true
			l.pinned++
		}
		for _, part := range rows.parts {
			v.add(piece{store: f.values, stored: part, file: f.name, rows: part})
		}
		return nil
	}
	start, kind := buffer.Len(), raw.Float32
	w := bufio.NewWriterSize(cancellable{l.ctx, nil, buffer}, writeBytes)
	var err error
	if f.decode != nil {
		err = f.decode(w, rows)
	} else {
		kind = narrowest(f.values.matrix.Type.FitsFloat32())
		err = l.copyRows(&narrower{w: w, kind: kind}, f.values, rows)
	}
	if err == nil {
		err = w.Flush()
	}
	copied := &store{matrix: raw.RowMajor(buffer.Since(start), kind, rows.n, v.dim)}
	for i, part := range rows.parts {
		v.add(piece{store: copied, stored: stretch{rows.starts[i], 1, part.n}, file: f.name, rows: part})
	}
	return inFile(f.name, err)
}

func (l *loader) inPlace(f *file, rows *sequence) bool {
	if f.settled || f.values == nil {
		return f.settled
	}
	m := f.values.matrix
	size := int64(rows.n) * int64(f.values.dim()) * int64(m.Type.Size)
	if !m.WholeRows() || isSparse(f.values, rows) {
		return false
	}
	return size >= inPlaceBytes || size > l.budget.Left() && l.pinned < maxPinned
}

// isSparse reports whether the rows are slow to read every epoch: a few columns
// of many, or short rows that are scattered.
func isSparse(s *store, rows *sequence) bool {
	const (
		maxThinning = 4 // of the rows or of the columns
		minStretch  = 64
		longRow     = 256
	)
	scattered := len(rows.parts) > rows.n/minStretch || rows.parts[0].step > maxThinning
	return maxThinning*s.dim() < s.matrix.Cols || scattered && s.matrix.Cols < longRow
}

func (l *loader) copyRows(w *narrower, s *store, rows *sequence) error {
	for _, part := range rows.parts {
		if err := s.each(part, l.batch(s), func(values []float64, _ int) error { return w.write(values) }); err != nil {
			return err
		}
	}
	return nil
}

// describeAll sums up what the ranks have found.
func (l *loader) describeAll() *description {
	d := &description{schema: l.schema, stride: l.o.Stride, cluster: l.o.Cluster}
	d.dt, d.unit = l.timeStep()
	d.timed, d.readyMade = l.o.Dt > 0 || d.dt != 1 || d.unit != "", !l.sequential
	names := make([]string, len(l.sources))
	for i, s := range l.sources {
		names[i] = s.name
		if l.facts[i].Skipped > 0 {
			l.remarks.warn(i, "left out %s with missing values", phrase.Count(l.facts[i].Skipped, "frame"))
		}
	}
	d.sources, d.timelines = names, map[string]*timeline{}
	for _, f := range l.files {
		if f.times != nil && f.times.dates {
			d.timelines[f.name] = f.times
		}
	}
	d.notes, d.warnings = l.remarks.worded(false, names), l.remarks.worded(true, names)
	return d
}

// timeStep returns [Options.Dt], or else the step on which all files agree, or 1.
func (l *loader) timeStep() (dt float64, unit string) {
	const tolerance = 0.01
	agree := func(a, b float64) bool { return math.Abs(a-b) <= tolerance*a }
	first, known := -1, l.sequential && l.o.Like == nil
	for i, f := range l.facts {
		switch {
		case f.Longest < 2:
		case f.Dt == 0 || !known:
			known = false
		case first < 0:
			first, dt, unit = i, f.Dt, f.Unit
		case !agree(dt, f.Dt) || unit != f.Unit:
			l.remarks.warn(-1, "frames are %s apart in %s but %s in %s, so one lag is not one length of time",
				amount(dt, unit), l.sources[first].name, amount(f.Dt, f.Unit), l.sources[i].name)
			known = false
		}
	}
	switch {
	case l.o.Dt > 0 && known && agree(dt, l.o.Dt):
		return l.o.Dt, unit
	case l.o.Dt > 0:
		return l.o.Dt, ""
	case !known || first < 0:
		return 1, ""
	case dt != 1 || unit != "":
		l.remarks.note(-1, "frames are %s apart, which sets the unit of the timescales; --dt overrides it", amount(dt, unit))
	}
	return dt, unit
}
