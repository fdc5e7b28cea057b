//go:build !mpi

package mpi

// linked is the MPI library of this build: none.
var linked library
