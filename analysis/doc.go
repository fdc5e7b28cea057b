// Package analysis reads answers off a fitted model and its data: timescales
// with error bars, warnings, clusters, metastable states, the inputs that
// matter, and densities.
//
// [Analyze] does all of it in one pass over the pairs. It keeps sums over blocks
// of pairs and a sample of bounded size, so its memory does not grow with the
// length of the data. It honours the weights of the pairs, and data shared among
// several processes gives each of them the result of the whole.
//
// Results are plain data that encoding/json can write: a number that is not
// defined is a nil pointer, never NaN or an infinity.
package analysis
