// Package molecule turns molecular trajectories into features.
//
// [Plan] reads a topology and a selection into a [Spec], which a model keeps.
// [Open] reads a trajectory as that Spec says, one row of features per frame.
// [Structures] and [ContactFrequencies] describe chosen frames for a report.
// Lengths are in nm, and every displacement is the minimum image in its frame's box.
package molecule
