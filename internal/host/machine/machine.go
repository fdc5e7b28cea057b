// Package machine finds out how much memory the process may use.
package machine

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"
	"sync"
)

// fallback is assumed where the system does not say.
const fallback = 4 << 30

var memory = sync.OnceValue(func() int64 {
	total := physical()
	if total <= 0 {
		total = fallback
	}
	root := os.DirFS("/")
	return min(cgroupLimit(root, total), unmapped(root, processLimits()))
})

// Memory returns the physical memory in bytes, or less if the process's cgroup or
// its own resource limits allow less.
func Memory() int64 { return memory() }

// cgroupLimit lowers limit to that of the process's cgroup and its ancestors,
// in either version of the hierarchy. Batch systems set it on an ancestor.
func cgroupLimit(root fs.FS, limit int64) int64 {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 {
			continue
		}
		// Past memory.high a process is throttled, and past memory.max it is killed.
		mount, files := "sys/fs/cgroup", []string{"memory.max", "memory.high"}
		if strings.Contains(fields[1], "memory") {
			mount, files = "sys/fs/cgroup/memory", []string{"memory.limit_in_bytes"}
		} else if fields[1] != "" {
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			for _, file := range files {
				text, _ := fs.ReadFile(root, path.Join(mount, group, file))
				if n, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && n > 0 {
					limit = min(limit, n)
				}
			}
			if group == "/" {
				break
			}
		}
	}
	return limit
}

// unmapped returns the least room that is left under some limits, which are keyed by
// the line of /proc/self/status that counts against each. The Go runtime reserves
// about a gigabyte of addresses before it allocates anything.
func unmapped(root fs.FS, limits map[string]int64) int64 {
	const least = 16 << 20 // A budget must be positive.
	room := int64(math.MaxInt64)
	if len(limits) == 0 {
		return room
	}
	status, _ := fs.ReadFile(root, "proc/self/status")
	for name, limit := range limits {
		var kibibytes int64
		if _, rest, found := strings.Cut(string(status), name+":"); found {
			_, _ = fmt.Sscan(rest, &kibibytes)
		}
		room = min(room, max(limit-kibibytes<<10, least))
	}
	return room
}
