// Package molecule turns molecular trajectories into features.
//
// [Request.Plan] reads a topology and a selection into a [Spec], which a model keeps.
// [Open] reads a trajectory as that Spec says, one row of features per frame.
// [Structures] and [ContactFrequencies] describe chosen frames for a report.
// [Spec.Describe] spells the features out for other programs, and [Spec.Onto] finds
// them in another topology. Lengths are in nm.
package molecule
