package molecule

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

func norm(v r3.Vec) float64 { return math.Sqrt(r3.Norm2(v)) }

func distance(a, b r3.Vec) float64 { return norm(r3.Sub(a, b)) }

// less returns v − k·e.
func less(v r3.Vec, k float64, e r3.Vec) r3.Vec { return r3.Sub(v, r3.Scale(k, e)) }

func centroid(points []r3.Vec) (sum r3.Vec) {
	for _, p := range points {
		sum = r3.Add(sum, p)
	}
	return r3.Scale(1/float64(len(points)), sum)
}

func shift(points []r3.Vec, by r3.Vec) {
	for i := range points {
		points[i] = r3.Add(points[i], by)
	}
}

// centre moves the centroid to the origin, and returns where it was.
func centre(points []r3.Vec) r3.Vec {
	mean := centroid(points)
	shift(points, r3.Scale(-1, mean))
	return mean
}

func rotate(points []r3.Vec, rotation *r3.Mat) {
	for i, p := range points {
		points[i] = rotation.MulVec(p)
	}
}

// bestRotation returns the rotation that takes centred points p nearest to q. With
// Σ p qᵀ = U S Vᵀ it is V Uᵀ (Kabsch). With a nil q it is Uᵀ for q = p, which turns
// the principal axes onto x, y and z.
func bestRotation(p, q []r3.Vec) (*r3.Mat, error) {
	ontoAxes := q == nil
	if ontoAxes {
		q = p
	}
	sum, outer := r3.NewMat(nil), r3.NewMat(nil)
	for i := range p {
		outer.Outer(1, p[i], q[i])
		sum.Add(sum, outer)
	}
	var svd mat.SVD
	if !svd.Factorize(sum, mat.SVDFull) {
		return nil, errors.New("the structure cannot be superposed")
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	if ontoAxes {
		v.Copy(r3.Eye())
	}
	if mat.Det(&u)*mat.Det(&v) < 0 { // a mirror image is another molecule
		for i := range 3 {
			v.Set(i, 2, -v.At(i, 2))
		}
	}
	rotation := r3.NewMat(nil)
	rotation.Mul(&v, u.T())
	return rotation, nil
}
