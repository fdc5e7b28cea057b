package kernel

import (
	"fmt"
	"testing"
)

func randomMat[T Float](rows, cols int, transpose bool) Mat[T] {
	if transpose {
		rows, cols = cols, rows
	}
	m, rng := NewMat[T](rows, cols), newRand()
	for i := range m.Data {
		m.Data[i] = T(rng.NormFloat64())
	}
	return m
}

// productCase is a rows×depth×cols product. Its form is "packed", "gram" (aᵀa),
// "syrk" (aaᵀ), or which operands are transposed: "nn", "tn" or "nt".
type productCase struct {
	form              string
	rows, depth, cols int
}

var (
	singleProducts = []productCase{
		{"packed", 256, 1, 256}, {"packed", 256, 2, 512}, {"packed", 256, 10, 512}, {"packed", 256, 256, 512},
		{"packed", 256, 512, 256}, {"packed", 256, 1431, 512},
		{"packed", 1024, 64, 64}, {"nn", 1024, 2, 64}, {"nt", 1024, 64, 64}, {"nt", 256, 64, 64}, {"nt", 1024, 64, 4}, {"nn", 1024, 4, 64}, {"nt", 256, 512, 3},
		{"tn", 64, 1024, 64}, {"tn", 64, 256, 64}, {"tn", 64, 1024, 2}, {"tn", 4, 1024, 64}, {"tn", 64, 1024, 1431}, {"tn", 512, 256, 256},
	}
	doubleProducts = []productCase{
		{"gram", 256, 256, 256}, {"gram", 512, 256, 512}, {"gram", 512, 512, 512}, {"gram", 1431, 256, 1431}, {"gram", 6, 1024, 6},
		{"tn", 256, 256, 256}, {"tn", 512, 256, 512}, {"packed", 256, 256, 256}, {"packed", 256, 512, 512},
		{"nn", 256, 512, 3}, {"nn", 256, 512, 10}, {"nn", 256, 512, 20}, {"nt", 256, 512, 1}, {"nn", 256, 3, 512}, {"nt", 256, 20, 512},
		{"tn", 512, 256, 5}, {"tn", 512, 256, 20}, {"tn", 20, 256, 512}, {"tn", 5, 256, 512},
		{"syrk", 448, 64, 448}, {"syrk", 2000, 64, 2000}, {"nt", 448, 64, 64}, {"nn", 64, 448, 10}, {"nn", 1000, 1000, 1000},
	}
)

// prepare returns a call of the product, and its count of operations.
func prepare[T Float](p productCase) (call func(), flops float64) {
	transA, transB := p.form == "tn" || p.form == "gram", p.form == "nt"
	a, b, c := randomMat[T](p.rows, p.depth, transA), randomMat[T](p.depth, p.cols, transB), NewMat[T](p.rows, p.cols)
	flops = 2 * float64(p.rows) * float64(p.depth) * float64(p.cols)
	switch p.form {
	case "packed":
		var packed Packed[T]
		packed.Pack(b, false)
		return func() { MulPacked(c, 1, a, &packed, false) }, flops
	case "gram", "syrk":
		return func() { Gram(c, 1, a, transA, true) }, flops / 2
	}
	return func() { Mul(c, 1, a, transA, b, transB, false) }, flops
}

func BenchmarkProduct32(b *testing.B) { benchmarkProducts[float32](b, singleProducts) }
func BenchmarkProduct64(b *testing.B) { benchmarkProducts[float64](b, doubleProducts) }

func benchmarkProducts[T Float](b *testing.B, cases []productCase) {
	for _, p := range cases {
		b.Run(fmt.Sprintf("%s/%dx%dx%d", p.form, p.rows, p.depth, p.cols), func(b *testing.B) {
			call, flops := prepare[T](p)
			b.ReportAllocs()
			for b.Loop() {
				call()
			}
			b.ReportMetric(flops*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		})
	}
}

func BenchmarkSymRows(b *testing.B) {
	for _, n := range []int{128, 256, 512} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			a, x, y := randomMat[float64](n, n, false), randomMat[float64](1, n, false), NewMat[float64](1, n)
			for b.Loop() {
				SymRows(y.Data, a, 0, x.Data)
			}
			b.ReportMetric(float64(2*n*n*b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
		})
	}
}

func BenchmarkActivation32(b *testing.B) { benchmarkActivations[float32](b) }
func BenchmarkActivation64(b *testing.B) { benchmarkActivations[float64](b) }

func benchmarkActivations[T Float](b *testing.B) {
	const rows, cols = 64, 512
	src, grad, bias := randomMat[T](rows, cols, false), randomMat[T](rows, cols, false), randomMat[T](1, cols, false).Data
	out, back := NewMat[T](rows, cols), NewMat[T](rows, cols)
	run := func(name string, call func()) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				call()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/(rows*cols), "ns/element")
		})
	}
	for f := range funcCount {
		run(textbook[f].name, func() { Activate(f, out, src, 2, bias) })
		run(textbook[f].name+"-grad", func() { ActivateGrad(f, back, grad, src, out, 2, bias) })
	}
}
