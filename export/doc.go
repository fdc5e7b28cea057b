// Package export writes a model's functions as collective variables for simulation
// engines, so that a simulation can be biased along them.
//
// [Generate] makes the files for one [Target]. They define kg_phi2, kg_phi3, …, which
// equal the model's outputs 1, 2, …, and come with an example of a bias that is
// commented out. A model that a target cannot express exactly is refused.
package export
