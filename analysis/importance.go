package analysis

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/model"
)

const listedColumns = 30

// importance measures the gradients on a sample that shrinks as the data widens.
func importance(ctx context.Context, m *model.Model, data *dataset.Pairs) ([]Importance, error) {
	const minPoints, maxPoints, maxFloats = 16, 1024, 1 << 19
	dim, outputs := data.Frames().Dim(), len(m.Values)
	picks := choose(data, max(minPoints, min(maxPoints, maxFloats/dim)))

	// Row 0 holds Σw, rows 1 and 2 Σw·cos and Σw·sin of the periodic columns, and
	// row 2 + k holds Σw·(∂fₖ/∂x)².
	all := make([]float64, (2+outputs)*dim)
	sums := split(all, 2+outputs)
	if len(picks) > 0 {
		x := mat.NewDense(len(picks), dim, nil)
		if err := (startPoints{data.Frames(), picks}).Read(x.RawMatrix().Data, 0); err != nil {
			return nil, err
		}
		for i, p := range picks {
			for j, v := range x.RawRowView(i) {
				if length := period(m, j); length > 0 {
					sin, cos := math.Sincos(2 * math.Pi * v / length)
					sums[0][j] += p.weight
					sums[1][j] += p.weight * cos
					sums[2][j] += p.weight * sin
				}
			}
		}
		for k := 1; k < outputs; k++ {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			gradient, err := m.Gradient(x, k)
			if err != nil {
				return nil, err
			}
			for i, p := range picks {
				for j, v := range gradient.RawRowView(i) {
					sums[2+k][j] += p.weight * v * v
				}
			}
		}
	}
	data.Sum(all)

	variance := make([]float64, dim)
	for j := range variance {
		if length := period(m, j); length > 0 {
			// That of the point on a circle whose circumference is the period.
			radius, centre := length/(2*math.Pi), math.Hypot(sums[1][j], sums[2][j])/sums[0][j]
			variance[j] = radius * radius * max(1-centre*centre, 0)
		} else if j < len(m.Range.Std) {
			variance[j] = m.Range.Std[j] * m.Range.Std[j]
		}
	}
	names := data.Schema().Columns
	result := make([]Importance, outputs-1)
	for k := range result {
		shares := sums[3+k]
		floats.Mul(shares, variance)
		if sum := floats.Sum(shares); sum > 0 && !math.IsInf(sum, 0) {
			floats.Scale(1/sum, shares)
		} else {
			clear(shares)
		}
		result[k] = Importance{Function: k + 1, All: shares, Residues: byResidue(data.Schema(), shares)}
		for _, j := range descending(shares)[:min(dim, listedColumns)] {
			result[k].Columns = append(result[k].Columns, Share{names[j], shares[j]})
		}
	}
	return result, nil
}

func byResidue(schema dataset.Schema, shares []float64) []Share {
	if schema.Molecule == nil {
		return nil
	}
	names, columns := schema.Molecule.Residues()
	residues := make([]Share, len(names))
	for i, name := range names {
		residues[i].Name = name
	}
	for j, involved := range columns {
		for _, i := range involved {
			residues[i].Share += shares[j] / float64(len(involved))
		}
	}
	return residues
}
