// Package build tells which koopgrad a program was built from.
package build

import (
	"runtime/debug"
	"strings"
)

const module = "github.com/koopgrad/koopgrad"

// Version returns the module's version as Go has recorded it, or "devel".
func Version() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return "devel"
	}
	for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
		if m.Path == module && strings.HasPrefix(m.Version, "v") {
			return m.Version
		}
	}
	return "devel"
}
