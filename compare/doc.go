// Package compare runs studies that take many fits. [Validate] tests a model
// across lags and on unseen data, [Ensemble] measures how much it depends on the
// random draws, and [Experiment] races models and settings against each other.
//
// The package draws nothing. Its results are plain data that encoding/json can
// write: a number that is not defined is a nil pointer, never NaN or an infinity.
package compare
