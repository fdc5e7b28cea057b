package machine

import (
	"math"

	"golang.org/x/sys/unix"
)

// processLimits returns those of "ulimit -v" and "ulimit -d" that are set.
func processLimits() map[string]int64 {
	limits := map[string]int64{}
	for name, resource := range map[string]int{"VmSize": unix.RLIMIT_AS, "VmData": unix.RLIMIT_DATA} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) == nil && limit.Cur < math.MaxInt64 {
			limits[name] = int64(limit.Cur)
		}
	}
	return limits
}
