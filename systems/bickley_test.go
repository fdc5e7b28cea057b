package systems

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// plainFlow is classical Runge–Kutta on x and y, with the velocity as written.
func plainFlow(x, y, t1, h float64) (float64, float64) {
	velocity := func(t, x, y float64) (float64, float64) {
		const u0, l = 5.4138, 1.77
		var f, fx float64
		for i, eps := range []float64{0.075, 0.15, 0.3} {
			k := 2 * float64(i+1) / 6.371
			sin, cos := math.Sincos(k * (x - u0*[]float64{0.1446, 0.205, 0.461}[i]*t))
			f, fx = f+eps*cos, fx-eps*k*sin
		}
		tanh := math.Tanh(y / l)
		return u0 * (1 - tanh*tanh) * (1 + 2*f*tanh), u0 * l * (1 - tanh*tanh) * fx
	}
	for n := range int(math.Round(t1 / h)) {
		t := float64(n) * h
		u1, v1 := velocity(t, x, y)
		u2, v2 := velocity(t+h/2, x+h/2*u1, y+h/2*v1)
		u3, v3 := velocity(t+h/2, x+h/2*u2, y+h/2*v2)
		u4, v4 := velocity(t+h, x+h*u3, y+h*v3)
		x, y = x+h/6*(u1+2*u2+2*u3+u4), y+h/6*(v1+2*v2+2*v3+v4)
	}
	return x, y
}

func jetDistance(x0, y0, x1, y1 float64) float64 {
	return math.Hypot(math.Remainder(x0-x1, 20), y0-y1)
}

// The flow is chaotic, so a few particles magnify any error. The others must end
// far closer to the plain integrator's than the 0.18 between 5,000 particles.
func TestBickleyMatchesPlainIntegrator(t *testing.T) {
	s := simulate(t, "bickley", 300, 1, 0)
	errs := make([]float64, 300)
	for i := range errs {
		x, y := plainFlow(s.X.At(i, 0), s.X.At(i, 1), 40, 0.01)
		errs[i] = jetDistance(x, y, s.Y.At(i, 0), s.Y.At(i, 1))
	}
	slices.Sort(errs)
	median, tail := errs[len(errs)/2], errs[len(errs)*95/100]
	t.Logf("median %.1e, 95th percentile %.1e", median, tail)
	if !(median < 1e-3 && tail < 0.05) {
		t.Error("the particles stray from the plain integrator's")
	}
}

func TestBickleyFlowRunsBackwards(t *testing.T) {
	points := mat.NewDense(4, 2, []float64{3, 2, 1, -1.5, 5, 0, 7, 100})
	there, err := BickleyFlow(t.Context(), points, 2.5, 3.63, 1)
	if err != nil {
		t.Fatal(err)
	}
	back, err := BickleyFlow(t.Context(), there, 3.63, 2.5, 1)
	if err != nil {
		t.Fatal(err)
	}
	if mat.EqualApprox(there, points, 0.1) || !mat.EqualApprox(back, points, 1e-4) {
		t.Errorf("there %v, back %v", there.RawMatrix().Data, back.RawMatrix().Data)
	}
	if still, err := BickleyFlow(t.Context(), points, 1, 1, 1); err != nil || !mat.EqualApprox(still, points, 1e-12) {
		t.Errorf("no time passed, yet got %v, %v", still, err)
	}
}

func TestBickleyFlowRefusesBadInput(t *testing.T) {
	for name, c := range map[string]struct {
		points mat.Matrix
		t1     float64
	}{
		"three columns": {mat.NewDense(1, 3, nil), 1},
		"NaN point":     {mat.NewDense(1, 2, []float64{0, math.NaN()}), 1},
		"NaN time":      {mat.NewDense(1, 2, nil), math.NaN()},
	} {
		if _, err := BickleyFlow(t.Context(), c.points, 0, c.t1, 1); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestBickleyDomains(t *testing.T) {
	for name, halfWidth := range map[string]float64{"bickley": 4, "bickley-narrow": 3} {
		s := simulate(t, name, 500, 2, 0)
		if y := s.X.ColView(1); math.Abs(mat.Max(y)-halfWidth+0.1) > 0.1 || math.Abs(mat.Min(y)+halfWidth-0.1) > 0.1 {
			t.Errorf("%s starts in y from %g to %g", name, mat.Min(y), mat.Max(y))
		}
		if x := s.Y.ColView(0); mat.Min(x) < 0 || mat.Max(x) >= 20 {
			t.Errorf("%s ends in x from %g to %g", name, mat.Min(x), mat.Max(x))
		}
	}
}
