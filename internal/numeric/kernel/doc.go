// Package kernel holds the matrix products, activations and slice loops that
// the rest of koopgrad runs on.
//
// Every routine has a plain Go twin, and vector versions that are chosen when
// the program starts: see [Name]. Routines run on the calling goroutine, may be
// called concurrently, and allocate nothing once their scratch space has grown.
// Shapes that do not fit together are a programming error, and panic.
//
// The result for a row depends neither on where the row lies in a matrix nor on
// the matrix's height, so tiling never changes an answer. Different kernel sets
// may round differently.
//
// The vector activations are within 4 ε of the true value in relative terms,
// small arguments included, but for the tails described at [Func]. NaN gives NaN.
//
// The files named after an instruction set are written by the program in the
// generate folder. Their tests run for every set that the processor has, and for
// NEON on any machine with
//
//	GOARCH=arm64 go test -exec qemu-aarch64 ./internal/numeric/kernel
package kernel

//go:generate go run -tags generate ./generate
