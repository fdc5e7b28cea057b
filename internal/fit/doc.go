// Package fit holds what the fits of RaNNDy and the VAMPnet share: their settings,
// the scaling of the inputs, held-out blocks, the linear baseline, optimisers, the
// output layer and checkpoints.
package fit
