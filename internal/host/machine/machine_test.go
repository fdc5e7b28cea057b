package machine

import (
	"testing"
	"testing/fstest"
)

func TestCgroupLimit(t *testing.T) {
	for want, files := range map[int64]map[string]string{
		1000: {"proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n"},
		300:  {"proc/self/cgroup": "0::/job/step\n", "sys/fs/cgroup/job/memory.max": "300\n", "sys/fs/cgroup/job/step/memory.max": "max\n"},
		250:  {"proc/self/cgroup": "0::/job\n", "sys/fs/cgroup/job/memory.max": "300\n", "sys/fs/cgroup/job/memory.high": "250\n"},
		200:  {"proc/self/cgroup": "3:cpu:/a\n2:memory:/elsewhere\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "200\n"},
	} {
		root := fstest.MapFS{}
		for name, text := range files {
			root[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root, 1000); got != want {
			t.Errorf("%v: got %d, want %d", files, got, want)
		}
	}
}

func TestWhatIsMappedCountsAgainstALimit(t *testing.T) {
	root := fstest.MapFS{"proc/self/status": {Data: []byte("VmPeak:\t 9 kB\nVmSize:\t 1048576 kB\nVmData:\t   1024 kB\n")}}
	for want, limits := range map[int64]map[string]int64{
		3 << 30:  {"VmSize": 4 << 30},
		99 << 20: {"VmSize": 4 << 30, "VmData": 100 << 20},
		16 << 20: {"VmSize": 1 << 30},
	} {
		if got := unmapped(root, limits); got != want {
			t.Errorf("%v: got %d, want %d", limits, got, want)
		}
	}
}
