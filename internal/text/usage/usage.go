// Package usage holds the error for a request that is wrong whatever the data
// holds: an unknown name, or a setting out of range. The command exits with
// status 2 on it.
package usage

import (
	"fmt"
	"slices"
	"strings"
)

// Error is a mistake in the settings.
type Error struct {
	Message string
}

func (e *Error) Error() string { return e.Message }

// Errorf formats an [Error].
func Errorf(format string, args ...any) error {
	return &Error{Message: fmt.Sprintf(format, args...)}
}

// OneOf returns nil if name is among the valid ones, and otherwise an [Error]
// that lists them. kind says what is being named, such as "optimizer".
func OneOf[S ~string](kind string, name S, valid ...S) error {
	if slices.Contains(valid, name) {
		return nil
	}
	names := make([]string, len(valid))
	for i, v := range valid {
		names[i] = string(v)
	}
	return Errorf("unknown %s %q; choose from %s", kind, string(name), strings.Join(names, ", "))
}
