// Package dataset turns files and matrices into the pairs of states, one lag
// apart, that a model is fitted to.
//
// [Open] reads trajectories from NumPy, MATLAB, NetCDF, text and molecular dynamics
// files, and [NewTrajectories] takes them from memory. Rows are frames.
// [Trajectories.Pairs] pairs each frame with the one a lag later, but never
// across two files, two groups or a break in time. [OpenPairs] and [NewPairs]
// take ready-made pairs.
//
// Every value has been checked to be finite by the time a constructor returns.
// Data that does not fit in [Options.Memory] stays on disk, behind the same
// [Frames] interface.
package dataset
