package dataset

import "github.com/koopgrad/koopgrad/internal/host/machine"

// DefaultMemory returns the budget, in bytes, that applies when none is given:
// half of the machine's memory, or of what its cgroup or its ulimit allows if that is less.
func DefaultMemory() int64 {
	return machine.Memory() / 2
}
