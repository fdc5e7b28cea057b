package forecast

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
	"github.com/koopgrad/koopgrad/layers"
)

var errConstant = errors.New("no column varies")

type matrix = kernel.Mat[float64]

func newMatrix(rows, cols int) matrix { return kernel.NewMat[float64](rows, cols) }

const (
	// A sample has at most this many frames, and the smaller number if it is wide.
	sampleFrames     = 1 << 15
	wideSampleFrames = 1 << 13
	// Frames of more inputs than this are wide, and are cut to principal components.
	narrowInputs = 16
	// Errors are measured on at most this many columns, evenly spread.
	probeColumns = 512
	// batchValues is the number of values that a pass over the frames holds at once.
	batchValues = 1 << 21
)

// A sample is chains of frames one lag apart, held whole by every rank. So all
// that follows from it needs no communication.
type sample struct {
	chains []dataset.Chain
	// input standardises a frame, and variance is that of each of its inputs.
	input    layers.Input
	variance []float64
	// coordinates has a row per frame. It holds the inputs, or their leading
	// principal components if there is a basis, which has a row for each.
	coordinates, basis matrix
	extents            []float64 // the largest size of each coordinate
	// probes holds the inputs that errors are measured on. probed numbers them.
	probes matrix
	probed []int
}

func (s *sample) wide() bool { return s.basis.Rows > 0 }

// sampleSize returns the number of frames that are worth reading.
func sampleSize(columns int) int {
	if columns > narrowInputs {
		return wideSampleFrames
	}
	return sampleFrames
}

// A reader makes passes over this rank's part of some chains.
type reader struct {
	*dataset.Chains
	threads int
}

// each calls do with the inputs of consecutive rows of the sample, from first on.
func (r reader) each(ctx context.Context, in layers.Input, do func(first int, inputs matrix)) error {
	frames := in.Frames(r.Frames)
	batch := max(1, batchValues/frames.Dim())
	var inputs matrix
	var err error
	for _, part := range r.Parts {
		for done := 0; done < part.N && err == nil; done += batch {
			inputs.Resize(min(batch, part.N-done), frames.Dim())
			if err = frames.Read(inputs.Data[:inputs.Rows*inputs.Cols], part.Frame+done); err == nil {
				do(part.Row+done, inputs)
				err = ctx.Err()
			}
		}
	}
	return r.Agree(err)
}

// newSample reads the chains, and keeps at most so many principal components.
func newSample(ctx context.Context, r reader, components int) (*sample, error) {
	s := &sample{chains: r.List}
	if err := s.standardise(ctx, r); err != nil {
		return nil, err
	}
	s.chooseProbes(r.Frames.Dim())
	width := len(s.variance)
	if width > narrowInputs {
		var err error
		if s.basis, err = r.principal(ctx, s.input, components); err != nil {
			return nil, err
		}
		width = s.basis.Rows
	}
	s.coordinates, s.probes = newMatrix(r.Rows, width), newMatrix(r.Rows, len(s.probed))
	err := r.each(ctx, s.input, func(first int, inputs matrix) {
		encode(s.coordinates.RowRange(first, first+inputs.Rows), inputs, s.basis, r.threads)
		for i := range inputs.Rows {
			row, probes := inputs.Row(i), s.probes.Row(first+i)
			for k, j := range s.probed {
				probes[k] = row[j]
			}
		}
	})
	if err != nil {
		return nil, err
	}
	r.Sum(s.coordinates.Data)
	r.Sum(s.probes.Data)
	s.extents = largest(s.coordinates)
	return s, nil
}

// standardise sets the input's shift and scale, and the variances that result.
func (s *sample) standardise(ctx context.Context, r reader) error {
	schema := r.Schema
	s.input = layers.Input{Periods: schema.Periods}
	width, share := len(s.input.Columns(len(schema.Columns))), 1/float64(r.Rows)
	mean, variance := make([]float64, width), make([]float64, width)
	err := r.each(ctx, s.input, func(_ int, inputs matrix) { kernel.AddColumnSums(mean, inputs) })
	if err != nil {
		return err
	}
	r.Sum(mean)
	kernel.Affine(mean, mean, share, 0)
	s.input.Shift, s.input.Scale = mean, slices.Repeat([]float64{1}, width)
	err = r.each(ctx, s.input, func(_ int, inputs matrix) {
		values := inputs.Data[:inputs.Rows*width]
		kernel.Times(values, values, values)
		kernel.AddColumnSums(variance, inputs)
	})
	if err != nil {
		return err
	}
	r.Sum(variance)
	kernel.Affine(variance, variance, share, 0)
	s.input.Scale = scales(schema, mean, variance)
	for j, scale := range s.input.Scale {
		variance[j] /= scale * scale
	}
	s.variance = variance
	if slices.Max(variance) < spectral.Rounding {
		return errConstant
	}
	return nil
}

// scales returns the unit of each input, which is its standard deviation unless it
// is a cell of a field.
func scales(schema dataset.Schema, mean, variance []float64) []float64 {
	if schema.Field != nil && schema.Periods == nil {
		return schema.Field.Scales(variance)
	}
	const rounding = 1e-11 // of a mean of many equal values
	units := make([]float64, len(variance))
	for j, v := range variance {
		units[j] = math.Sqrt(v)
		if size := math.Abs(mean[j]); units[j] <= rounding*size {
			units[j] = max(size, 1)
		}
	}
	return units
}

// chooseProbes spreads the probes over the columns that vary. An angle keeps both its inputs.
func (s *sample) chooseProbes(columns int) {
	var varying []int
	for j, c := range s.columns() {
		if slices.Max(s.variance[c.input:c.input+c.inputs()]) >= spectral.Rounding {
			varying = append(varying, j)
		}
	}
	chosen := slices.Repeat([]bool{columns <= probeColumns}, columns)
	count := min(len(varying), probeColumns)
	for k := range count {
		chosen[varying[spread(k, count, len(varying))]] = true
	}
	for j, column := range s.input.Columns(columns) {
		if chosen[column] {
			s.probed = append(s.probed, j)
		}
	}
}

func (s *sample) columns() []column { return columnsOf(s.input) }

// largest returns the largest size in each column.
func largest(m matrix) []float64 {
	extents := make([]float64, m.Cols)
	for i := range m.Rows {
		for k, z := range m.Row(i) {
			extents[k] = max(extents[k], math.Abs(z))
		}
	}
	return extents
}

// state fills dst with the first rank coordinates of a row and of those before it.
func (s *sample) state(dst []float64, row, rank int) {
	for delay := range len(dst) / rank {
		copy(dst[delay*rank:(delay+1)*rank], s.coordinates.Row(row-delay))
	}
}
