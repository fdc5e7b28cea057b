// Package usage words the errors that name settings.
//
// In a format, a setting is written as its Go field in braces: "{Stride} must
// be at least 1". The message then says Stride, and [fault.Respell] can call it
// --stride. Only the format is searched for braces, never the arguments, and a
// cause keeps its settings if it is wrapped with %w.
package usage

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/koopgrad/koopgrad/fault"
)

// Error is a mistake in the settings. The command exits with status 2 on it.
type Error = fault.SettingError

// Errorf formats an [Error], whose field is the first that the format names.
func Errorf(format string, args ...any) error {
	e := &Error{Err: Advise(format, args...)}
	if first := braced.FindStringSubmatch(format); first != nil {
		e.Field = first[1]
	}
	return e
}

// For gives an [Error] its field, where the message calls the setting by other
// words. It returns nil for nil.
func For(field string, err error) error {
	if e, ok := errors.AsType[*Error](err); ok {
		e.Field = field
	}
	return err
}

// Advise is [fmt.Errorf] for an error that names a setting as a remedy, but is
// no mistake in the settings.
func Advise(format string, args ...any) error {
	return &advice{fmt.Errorf(braced.ReplaceAllString(format, Mark("${1}")), args...)}
}

// At records the place in a file that err is about, and that its message names.
func At(place string, err error) error {
	return &fault.FileError{Place: place, Err: err}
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

// Unicode sets these two aside for a program's own use, so no text holds them.
const markStart, markEnd = "\ufdd0", "\ufdd1"

var (
	braced = regexp.MustCompile(`\{([A-Z]\w*)\}`)
	marked = regexp.MustCompile(markStart + `\w+` + markEnd)
)

// Mark lets an argument of [Errorf] or [Advise] name a setting, where the
// format cannot because the setting varies.
func Mark(field string) string { return markStart + field + markEnd }

// An advice wraps an error in whose message the settings are marked.
type advice struct{ marked error }

func (a *advice) Error() string {
	return a.Spell(func(field string) string { return field })
}

func (a *advice) Unwrap() error { return a.marked }

// Spell serves [fault.Respell].
func (a *advice) Spell(name func(field string) string) string {
	return marked.ReplaceAllStringFunc(a.marked.Error(), func(word string) string {
		return name(strings.Trim(word, markStart+markEnd))
	})
}

// irregularFlags are those that are not their field's words joined by hyphens.
var irregularFlags = map[string]string{"LearningRate": "lr", "Files": "data", "Continue": "resume", "StartFrame": "start"}

// Flag returns the command's flag for a field: --skip-missing for SkipMissing,
// and --pbc for PBC.
func Flag(field string) string {
	if flag, ok := irregularFlags[field]; ok {
		return "--" + flag
	}
	flag := []rune("--")
	afterLower := false
	for _, letter := range field {
		if afterLower && unicode.IsUpper(letter) {
			flag = append(flag, '-')
		}
		flag = append(flag, unicode.ToLower(letter))
		afterLower = unicode.IsLower(letter)
	}
	return string(flag)
}

// WithFlags returns the message of err as the command words it.
func WithFlags(err error) string { return fault.Respell(err, Flag) }
