package model

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
)

// The numbers of frames whose outputs, or whose features, are held at once.
const (
	batch        = 1 << 15
	featureBatch = 1 << 11
)

func (m *Model) head(lagged bool) Head {
	if lagged {
		return m.OutputLagged
	}
	return m.Output
}

// Evaluate returns the functions of a pair's start at the rows of x: a row for each
// point and a column for each output.
func (m *Model) Evaluate(x mat.Matrix) (*mat.Dense, error) { return m.evaluate(x, false) }

// EvaluateLagged is [Model.Evaluate] for the functions of a pair's end.
func (m *Model) EvaluateLagged(y mat.Matrix) (*mat.Dense, error) { return m.evaluate(y, true) }

func (m *Model) evaluate(x mat.Matrix, lagged bool) (*mat.Dense, error) {
	if err := m.usable(); err != nil {
		return nil, err
	}
	return m.all(x, m.head(lagged), outputs)
}

func (m *Model) all(x mat.Matrix, head Head, want quantity) (*mat.Dense, error) {
	points, result := matrixFrames{x}, new(mat.Dense)
	if points.Len() == 0 {
		return result, nil
	}
	e, err := m.evaluator(points, head, want)
	if err != nil {
		return nil, err
	}
	defer e.release()
	if err := e.rows(context.Background(), result, 0, points.Len()); err != nil {
		return nil, err
	}
	return result, nil
}

// Stream evaluates any number of frames in bounded memory. It calls emit, in order,
// with the outputs of the frames from first on; f is reused afterwards.
func (m *Model) Stream(ctx context.Context, frames dataset.Frames, lagged bool, emit func(first int, f *mat.Dense) error) error {
	return m.stream(ctx, frames, m.head(lagged), outputs, emit)
}

// StreamFeatures is [Model.Stream] for ψ, the features that the output layer reads.
func (m *Model) StreamFeatures(ctx context.Context, frames dataset.Frames, emit func(first int, psi *mat.Dense) error) error {
	return m.stream(ctx, frames, m.Output, features, emit)
}

func (m *Model) stream(ctx context.Context, frames dataset.Frames, head Head, want quantity, emit func(first int, f *mat.Dense) error) error {
	if err := m.usable(); err != nil {
		return err
	}
	e, err := m.evaluator(frames, head, want)
	if err != nil {
		return err
	}
	defer e.release()
	var f mat.Dense
	step := batch
	if want == features {
		step = featureBatch
	}
	for first := 0; first < frames.Len(); first += step {
		if err := e.rows(ctx, &f, first, min(step, frames.Len()-first)); err != nil {
			return err
		}
		if err := emit(first, &f); err != nil {
			return err
		}
	}
	return nil
}

// StreamPairs is [Model.Stream] for pairs. It calls emit, in order, for pieces s of
// the spans of data, with f at their starts and the lagged functions g at their
// ends. The two may share storage, and emit must not change them.
func (m *Model) StreamPairs(ctx context.Context, data *dataset.Pairs, emit func(s dataset.Span, f, g *mat.Dense) error) error {
	if err := m.usable(); err != nil {
		return err
	}
	// Both heads are evaluated together, so a frame that serves twice is read once.
	both := Head{new(mat.Dense), append(append([]float64{}, m.Output.Bias...), m.OutputLagged.Bias...)}
	both.Weights.Stack(m.Output.Weights, m.OutputLagged.Weights)
	e, err := m.evaluator(data.Frames(), both, outputs)
	if err != nil {
		return err
	}
	defer e.release()
	var starts, ends mat.Dense
	n := len(m.Values)
	for _, whole := range data.Spans() {
		for done := 0; done < whole.N; done += batch {
			s := dataset.Span{X: whole.X + done, Y: whole.Y + done, N: min(batch, whole.N-done), Index: whole.Index + done, Run: whole.Run}
			shift, lagged := s.Y-s.X, &starts
			if shift < 0 || shift > s.N {
				shift, lagged = 0, &ends
				if err := e.rows(ctx, &ends, s.Y, s.N); err != nil {
					return err
				}
			}
			if err := e.rows(ctx, &starts, s.X, s.N+shift); err != nil {
				return err
			}
			if err := emit(s, starts.Slice(0, s.N, 0, n).(*mat.Dense), lagged.Slice(shift, shift+s.N, n, 2*n).(*mat.Dense)); err != nil {
				return err
			}
		}
	}
	return nil
}

// Gradient returns the derivative of one output with respect to each column, at
// each row of x. It comes from the graph's reverse mode.
func (m *Model) Gradient(x mat.Matrix, output int) (*mat.Dense, error) {
	if err := m.usable(); err != nil {
		return nil, err
	}
	if output < 0 || output >= len(m.Values) {
		return nil, fmt.Errorf("the model has no output %d; it has %d", output, len(m.Values))
	}
	row := m.Output.Weights.RawRowView(output)
	slopes, err := m.all(x, Head{mat.NewDense(1, len(row), row), []float64{0}}, gradient)
	if err != nil || slopes.IsEmpty() {
		return slopes, err
	}
	// The chain rule through Input, which is outside the graph.
	points, dim := x.Dims()
	result, columns := mat.NewDense(points, dim, nil), m.Input.Columns(dim)
	for i := range points {
		for k, j := range columns {
			slope := slopes.At(i, k)
			if m.Input.Scale != nil {
				slope /= m.Input.Scale[k]
			}
			if m.Input.Periods != nil && m.Input.Periods[j] != 0 {
				rate := 2 * math.Pi / m.Input.Periods[j]
				if sin, cos := math.Sincos(rate * x.At(i, j)); k > 0 && columns[k-1] == j {
					slope *= rate * cos
				} else {
					slope *= -rate * sin
				}
			}
			result.RawRowView(i)[j] += slope
		}
	}
	return result, nil
}

// matrixFrames presents the rows of a matrix as frames.
type matrixFrames struct{ mat.Matrix }

func (f matrixFrames) Len() int {
	rows, _ := f.Dims()
	return rows
}

func (f matrixFrames) Dim() int {
	_, columns := f.Dims()
	return columns
}

func (f matrixFrames) Read(dst []float64, first int) error {
	for i, dim := 0, f.Dim(); i*dim < len(dst); i++ {
		mat.Row(dst[i*dim:(i+1)*dim], first+i, f.Matrix)
	}
	return nil
}
