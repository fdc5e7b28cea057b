//go:build !linux

package machine

func processLimits() map[string]int64 { return nil }
