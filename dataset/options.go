package dataset

import (
	"math"
	"runtime"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// Options says how to read data. The zero value reads every frame, and every
// column that is not a time, a group or a weight.
//
// A column is given by its name, by a glob, or by its 0-based index among all
// the columns of the file.
type Options struct {
	// Columns chooses the features, in this order. A chosen column is used even
	// if it looks like time.
	Columns []string
	// Periodic lists COLUMN or COLUMN=PERIOD. The period defaults to 2π, and
	// "none" takes away one that the file declares.
	Periodic []string
	// Names names the columns of data that has no names of its own.
	Names []string
	// Stride keeps every Stride-th start frame of each run. The lag still counts
	// the file's own frames.
	Stride int
	// StartFrame, if set, pairs only that frame of each trajectory, counted from 0,
	// with the one a lag later. A trajectory is a file, a group or a slice of a stack.
	StartFrame *int
	// Dt is the time between the file's own frames. If it is 0, it is taken from
	// the files where they agree on it, and is otherwise 1.
	Dt float64
	// Time is the column in which to look for breaks in time, or "none" to look
	// for none. By default it is recognised.
	Time string
	// Group is the column that tells several trajectories in one table apart.
	Group string
	// SampleWeights and LogWeights give a weight per frame, or its natural
	// logarithm: a column, a file, or FILE:COLUMN. A file, or a list of them with
	// commas, covers the rows of all the data files in turn.
	SampleWeights, LogWeights string
	// Bias gives the bias energy V of each frame, from a source of the same kinds,
	// for a weight of exp(V/kT) at Temperature, in kelvin. EnergyUnit is "kJ/mol",
	// the default, "kcal/mol", "eV", "hartree" or "kT".
	Bias, EnergyUnit string
	Temperature      float64
	// Weights gives the weights from memory instead: one for every row of all
	// the data in turn, before any stride.
	Weights []float64
	// SkipMissing leaves out frames that hold NaN, infinity or an empty cell,
	// and the pairs that start or end on them, instead of refusing the data.
	SkipMissing bool
	// Missing lists fill values, such as −999, that count as NaN in the features
	// and the weights. They are compared in single precision, so that 1e20 also
	// matches its rounded form in a float32 file.
	Missing []float64
	// Transpose reads data that was saved as features × frames.
	Transpose bool
	// Field reads a plain array as time × grid, or with Transpose as grid × time.
	// A NetCDF variable is a field without it. Cells that are always missing are
	// dropped, and a fit scales the others as a whole; see [Field]. SkipMissing
	// then also drops those that are mostly missing, and fills the other gaps.
	Field bool

	// Top is the topology of molecular trajectories, and Select chooses the atoms.
	// Features is "contacts", "distances", "dihedrals" or "sidechains", or several
	// of them with commas.
	Top, Features, Select string
	// Against chooses other atoms. Contacts and distances are then those between the two choices.
	Against string
	// PBC treats the periodic box. "whole", the default, makes each molecule whole
	// and takes minimum images only between molecules. "image" takes them for every
	// displacement, and "none" ignores the box.
	PBC string

	// Delimiter (a character, "tab" or "space"), Decimal ("point" or "comma"),
	// Header ("yes", "no" or a line number) and Encoding (such as
	// "windows-1251") settle what is otherwise inferred from a text file.
	Delimiter, Decimal, Header, Encoding string

	// Memory is the budget of the whole run in bytes; 0 means [DefaultMemory].
	// The frames take at most a third of it, and the rest of them stay on disk.
	Memory int64
	// Threads is the number of goroutines that read; 0 means one per processor.
	Threads int
	// Cluster shares the data out among processes, which must all make the same
	// calls with the same arguments. It is nil for one process.
	Cluster Cluster
	// Like reads the features that an earlier dataset had, in order to apply its
	// model. Rows keep the order of the file. Columns, Periodic, Time, Group and
	// the weights are ignored, and Missing adds to that of the schema. If the schema
	// has a preparation, the runs are found and prepared as they were then.
	Like *Schema
}

// A time step outside these bounds could make the timescales overflow.
const minStep, maxStep = 1e-100, 1e100

// resolved checks the options and fills in their defaults.
func (o Options) resolved() (Options, error) {
	switch {
	case o.Stride < 0:
		return o, usage.Errorf("{Stride} must be at least 1, not %d", o.Stride)
	case !(o.Dt >= 0) || o.Dt > maxStep:
		return o, usage.Errorf("{Dt} must be a positive number, at most 1e100, not %g", o.Dt)
	case o.StartFrame != nil && (*o.StartFrame < 0 || *o.StartFrame > math.MaxInt32):
		return o, usage.Errorf("{StartFrame} must be from 0 to %d, not %d", math.MaxInt32, *o.StartFrame)
	case o.StartFrame != nil && o.Stride > 1:
		return o, usage.Errorf("{StartFrame} takes one pair from each trajectory, so {Stride} does not apply")
	case o.Memory < 0:
		return o, usage.Errorf("{Memory} must be positive")
	case o.SampleWeights != "" && o.LogWeights != "":
		return o, usage.Errorf("give {SampleWeights} or {LogWeights}, not both")
	case o.Weights != nil && o.weights() != "":
		return o, usage.Errorf("give {Weights} or %s, not both", usage.Mark(o.weightField()))
	}
	if err := o.checkBias(); err != nil {
		return o, err
	}
	o.Stride = max(o.Stride, 1)
	if o.Memory == 0 {
		o.Memory = DefaultMemory()
	}
	if o.Threads <= 0 {
		o.Threads = runtime.GOMAXPROCS(0)
	}
	if o.Cluster == nil {
		o.Cluster = alone{}
	}
	if o.Like != nil {
		o.Columns, o.Periodic, o.Time, o.Group, o.SampleWeights, o.LogWeights = nil, nil, "", "", "", ""
		o.Weights, o.Bias = nil, ""
		if p := o.Like.Preparation; p != nil {
			if err := p.Check(len(o.Like.Columns)); err != nil {
				return o, err
			}
			o.Like, o.Time, o.Group = new(o.Like.Unprepared()), p.Time, p.Group
		}
		if err := o.Like.check(); err != nil {
			return o, err
		}
	}
	if len(o.Columns) == 0 {
		o.Columns = nil
	}
	return o, o.table().Check()
}
