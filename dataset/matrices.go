package dataset

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/usage"
)

// Frames is a matrix with a row per frame, which may be on disk.
type Frames interface {
	Len() int
	Dim() int
	// Read fills dst with len(dst)/Dim rows, from row first. It is safe for concurrent use.
	Read(dst []float64, first int) error
}

// Cluster is a group of processes that share a dataset.
type Cluster interface {
	Rank() int
	Size() int
	Sum([]float64)
}

type alone struct{}

func (alone) Rank() int     { return 0 }
func (alone) Size() int     { return 1 }
func (alone) Sum([]float64) {}

// Schema describes the features of a dataset.
type Schema struct {
	Columns []string  `json:"columns"`
	Periods []float64 `json:"periods,omitempty"`
}

type view struct {
	dim  int
	data []float64
}

func (v *view) Len() int { return len(v.data) / v.dim }
func (v *view) Dim() int { return v.dim }
func (v *view) Read(dst []float64, first int) error {
	copy(dst, v.data[first*v.dim:first*v.dim+len(dst)])
	return nil
}
func (v *view) origin(frame int) (string, int) { return "matrix", frame }

// Trajectories holds runs of frames.
type Trajectories struct {
	*description
	frames  *view
	lengths []int
}

// NewTrajectories takes trajectories from memory, with a row per frame.
func NewTrajectories(o Options, runs ...mat.Matrix) (*Trajectories, error) {
	o, err := o.resolved()
	if err != nil {
		return nil, err
	}
	if len(runs) == 0 {
		return nil, errors.New("no data")
	}
	_, dim := runs[0].Dims()
	t := &Trajectories{description: &description{stride: 1, dt: o.Dt, cluster: alone{}}, frames: &view{dim: dim}}
	if t.dt == 0 {
		t.dt = 1
	}
	t.schema.Columns = o.Names
	for j := len(o.Names); j < dim; j++ {
		t.schema.Columns = append(t.schema.Columns, "x"+strconv.Itoa(j))
	}
	for _, p := range o.Periodic {
		name, text, given := strings.Cut(p, "=")
		j, period := slices.Index(t.schema.Columns, name), 2*math.Pi
		if j < 0 {
			j, err = strconv.Atoi(name)
		}
		if given && err == nil {
			period, err = strconv.ParseFloat(text, 64)
		}
		if err != nil || j < 0 || j >= dim {
			return nil, usage.Errorf("bad --periodic %q", p)
		}
		if t.schema.Periods == nil {
			t.schema.Periods = make([]float64, dim)
		}
		t.schema.Periods[j] = period
	}
	for _, m := range runs {
		rows, cols := m.Dims()
		if cols != dim {
			return nil, fmt.Errorf("runs of %d and %d columns", dim, cols)
		}
		t.frames.data = append(t.frames.data, mat.DenseCopyOf(m).RawMatrix().Data...)
		t.lengths = append(t.lengths, rows)
	}
	return t, nil
}

// Frames returns the frames.
func (t *Trajectories) Frames() Frames { return t.frames }

// Close releases the data.
func (t *Trajectories) Close() error { return nil }

// Pairs pairs each frame with the one lag frames later.
func (t *Trajectories) Pairs(lag int) (*Pairs, error) {
	if lag < 1 {
		return nil, usage.Errorf("--lag must be at least 1, not %d", lag)
	}
	p, first := &Pairs{description: t.description, frames: t.frames, lag: lag}, 0
	for run, n := range t.lengths {
		if n > lag {
			p.spans = append(p.spans, Span{first, first + lag, n - lag, p.total, run})
			p.total += n - lag
		}
		first += n
	}
	if p.total == 0 {
		return nil, fmt.Errorf("no run is longer than the lag of %d", lag)
	}
	return p, nil
}

// NewPairs takes ready-made pairs from memory: row i of y follows row i of x.
func NewPairs(x, y mat.Matrix, o Options) (*Pairs, error) {
	t, err := NewTrajectories(o, x, y)
	if err != nil {
		return nil, err
	}
	n := t.lengths[0]
	if n != t.lengths[1] {
		return nil, fmt.Errorf("x has %d rows and y has %d", n, t.lengths[1])
	}
	return &Pairs{description: t.description, frames: t.frames, total: n, spans: []Span{{Y: n, N: n}}}, nil
}
