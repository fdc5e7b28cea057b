// Package systems simulates dynamical systems whose slow behaviour is known, for
// examples and for checking a method against the truth.
//
// [Lookup] finds a system by name, and [System.Simulate] samples it;
// [System.Pairs] gives the sample ready for a fit. A seed gives one sample,
// whatever the number of threads. [Graphon] and [OrnsteinUhlenbeck] hold exact
// spectra, and [BickleyFlow] moves any points with the Bickley jet.
package systems
