// Package graph builds Gorgonia graphs over the frames of a data set, and
// evaluates them tile by tile on all cores.
//
// A node of such a graph is either tall, with one row per frame, or small: a
// scalar, a matrix, or the sums of [Builder.Moments]. Gorgonia owns the graph and
// derives every gradient by reverse mode, from the rule that each op gives. A
// [Program] then runs forward and gradient nodes alike, so that a tall node never
// exists as a whole: memory is set by the tile, and by a budget for the tiles
// that are worth keeping.
//
// Tall nodes are computed in float32 or float64, and small ones always in float64.
// Gorgonia's own elementwise ops can be mixed freely with those of [Builder].
package graph
