package systems

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

const (
	jetSpeed   = 5.4138    // U₀
	jetWidth   = 1.77      // L
	wavenumber = 2 / 6.371 // k; wave n has the wavenumber nk
	jetPeriod  = 20.0
	jetEnd     = 40.0
	jetStep    = 0.04

	// jetBlock particles advance together, and share the waves' time dependence.
	jetBlock = 128
)

var (
	waveAmplitudes = [3]float64{0.075, 0.15, 0.3}
	waveSpeeds     = [3]float64{0.1446 * jetSpeed, 0.205 * jetSpeed, 0.461 * jetSpeed}
)

// BickleyFlow returns where the Bickley jet carries points (rows of x, y) from
// time t0 to time t1, which may be the earlier one. x is then wrapped into
// [0, 20). Zero threads means all processors. The velocity is
//
//	ẋ = U₀ sech²(y/L) (1 + 2 f tanh(y/L)),   ẏ = U₀ L sech²(y/L) ∂f/∂x,
//	f = Σₙ εₙ cos(nk (x − cₙt)).
func BickleyFlow(ctx context.Context, points mat.Matrix, t0, t1 float64, threads int) (*mat.Dense, error) {
	if rows, cols := points.Dims(); rows == 0 || cols != 2 {
		return nil, usage.Errorf("the Bickley jet moves rows of x and y, but the points are %d × %d", rows, cols)
	}
	if !(math.Abs(t1-t0) <= 1e6) {
		return nil, usage.Errorf("times %g and %g must be finite and at most 1e6 apart", t0, t1)
	}
	moved := mat.DenseCopyOf(points)
	xy := moved.RawMatrix().Data
	for i, v := range xy {
		if !finite.Is(v) {
			return nil, fmt.Errorf("point %d has the coordinate %g", i/2, v)
		}
	}
	steps := int(math.Ceil(math.Abs(t1-t0)/jetStep - 1e-9))
	parallel.Each(orAllThreads(threads), (len(xy)/2+jetBlock-1)/jetBlock, func(_, b int) {
		advect(ctx, xy[2*b*jetBlock:min(2*(b+1)*jetBlock, len(xy))], t0, t1, steps)
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return moved, nil
}

// A particle is held as (cos kx, sin kx, tanh(y/L)). The velocity is a polynomial
// in these, so a step calls no transcendental function.
type particle struct{ cos, sin, tanh float64 }

// waves holds f = Σₙ aₙ cos nkx + bₙ sin nkx at one time.
type waves struct{ a, b [3]float64 }

func wavesAt(t float64) (w waves) {
	for n, amplitude := range waveAmplitudes {
		sin, cos := math.Sincos(float64(n+1) * wavenumber * waveSpeeds[n] * t)
		w.a[n], w.b[n] = amplitude*cos, amplitude*sin
	}
	return w
}

// jetState is one particle during a Runge–Kutta step.
type jetState struct {
	start, stage, next particle
	x                  float64 // not wrapped
}

// stage evaluates the velocity at each particle's stage point, adds weight times
// it to the next position, and puts the following stage point at start + reach
// times it.
func (w *waves) stage(block []jetState, weight, reach float64) {
	for i := range block {
		p := &block[i]
		c1, s1, u := p.stage.cos, p.stage.sin, p.stage.tanh
		c2, s2 := c1*c1-s1*s1, 2*c1*s1
		c3, s3 := c2*c1-s2*s1, s2*c1+c2*s1
		f := (w.a[0]*c1 + w.b[0]*s1) + (w.a[1]*c2 + w.b[1]*s2) + (w.a[2]*c3 + w.b[2]*s3)
		slope := (w.b[0]*c1 - w.a[0]*s1) + 2*(w.b[1]*c2-w.a[1]*s2) + 3*(w.b[2]*c3-w.a[2]*s3) // ∂f/∂x / k
		sech2 := 1 - u*u
		speed := jetSpeed * wavenumber * sech2
		turn := speed * (1 + 2*f*u) // kẋ
		dc, ds, du := -s1*turn, c1*turn, speed*sech2*slope

		p.x += weight / wavenumber * turn
		p.next = particle{p.next.cos + weight*dc, p.next.sin + weight*ds, p.next.tanh + weight*du}
		p.stage = particle{p.start.cos + reach*dc, p.start.sin + reach*ds, p.start.tanh + reach*du}
	}
}

// advect moves at most jetBlock points in place, by classical Runge–Kutta steps.
func advect(ctx context.Context, xy []float64, t0, t1 float64, steps int) {
	block := make([]jetState, len(xy)/2)
	for i := range block {
		sin, cos := math.Sincos(wavenumber * xy[2*i])
		block[i] = jetState{next: particle{cos, sin, math.Tanh(xy[2*i+1] / jetWidth)}, x: xy[2*i]}
	}
	h := (t1 - t0) / float64(steps)
	begin := wavesAt(t0)
	for n := 0; n < steps && ctx.Err() == nil; n++ {
		for i := range block {
			// One Newton step keeps (cos, sin) on the unit circle.
			p := block[i].next
			shrink := 1.5 - 0.5*(p.cos*p.cos+p.sin*p.sin)
			p = particle{shrink * p.cos, shrink * p.sin, p.tanh}
			block[i].start, block[i].stage, block[i].next = p, p, p
		}
		middle, end := wavesAt(t0+(float64(n)+0.5)*h), wavesAt(t0+float64(n+1)*h)
		begin.stage(block, h/6, h/2)
		middle.stage(block, h/3, h/2)
		middle.stage(block, h/3, h)
		end.stage(block, h/6, 0)
		begin = end
	}
	for i, p := range block {
		// The angle fixes x up to whole wavelengths, which the integral of ẋ counts.
		x := p.x + math.Remainder(math.Atan2(p.next.sin, p.next.cos)-wavenumber*p.x, 2*math.Pi)/wavenumber
		xy[2*i] = math.Mod(math.Mod(x, jetPeriod)+jetPeriod, jetPeriod)
		// Far from the jet tanh no longer resolves y, but nothing moves there.
		if math.Abs(p.next.tanh) < 1-1e-9 {
			xy[2*i+1] = jetWidth * math.Atanh(p.next.tanh)
		}
	}
}

func bickleySystem(name string, halfWidth float64) System {
	return System{
		Name:    name,
		Summary: fmt.Sprintf("the Bickley jet, from t = 0 to %g, with particles in [0, %g] × [−%g, %[3]g]", jetEnd, jetPeriod, halfWidth),
		Samples: 5000, Operator: "forward-backward", Lag: 1, Dt: jetEnd,
		Columns: []string{"x", "y"},
		Periods: []float64{jetPeriod, 0},
		simulate: func(ctx context.Context, samples int, seed uint64, threads int) (*Sample, error) {
			rng := newRand(seed)
			x := mat.NewDense(samples, 2, nil)
			for i := range samples {
				x.Set(i, 0, jetPeriod*rng.Float64())
				x.Set(i, 1, halfWidth*(2*rng.Float64()-1))
			}
			y, err := BickleyFlow(ctx, x, 0, jetEnd, threads)
			if err != nil {
				return nil, err
			}
			return &Sample{X: x, Y: y}, nil
		},
	}
}
