// Package machine finds out how much memory the process may use.
package machine

import (
	"io/fs"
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
	return cgroupLimit(os.DirFS("/"), total)
})

// Memory returns the physical memory in bytes, or the limit of the process's
// cgroup if that is lower.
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
		mount, file := "sys/fs/cgroup", "memory.max"
		if strings.Contains(fields[1], "memory") {
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if fields[1] != "" {
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			text, _ := fs.ReadFile(root, path.Join(mount, group, file))
			if n, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && n > 0 {
				limit = min(limit, n)
			}
			if group == "/" {
				break
			}
		}
	}
	return limit
}
