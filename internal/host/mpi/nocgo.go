//go:build mpi && !cgo

package mpi

// This does not compile, so that the build fails with the cause in its message.
var linked library = "the mpi tag needs a C compiler and CGO_ENABLED=1"
