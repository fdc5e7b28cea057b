package study

import (
	"fmt"

	"github.com/koopgrad/koopgrad/model"
)

// questionPooling warns where coherent sets are sought among many particles, and
// every frame starts a pair. Sets that drift then overlap each other's paths.
func (r *Result) questionPooling() {
	const manyRuns, coordinates = 10, 3
	pairs := r.input.pairs
	if !pairs.Sequential() || r.Spec.Clusters == 0 && r.Model.Operator != model.ForwardBackward {
		return
	}
	if runs := r.input.trajectories.Runs(); runs >= manyRuns && pairs.Len() > runs && pairs.Frames().Dim() <= coordinates && pairs.Schema().Molecule == nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("The pairs of the %d trajectories start at all times, which suits only a steady flow: sets that move are blurred or lost. "+
			"For the coherent sets of one window, give --start FRAME, with the window's length as --lag.", runs))
	}
}
