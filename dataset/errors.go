package dataset

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// inFile makes err a [fault.FileError] about the named file.
func inFile(name string, err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	if path, ok := err.(*fs.PathError); ok { //nolint:errorlint // only a bare one would repeat the name
		err = path.Err
	}
	e := &fault.FileError{Path: name, Err: err}
	if inner, ok := errors.AsType[*fault.FileError](err); ok {
		e.Place = inner.Place
	}
	return e
}

// at starts an error with its place in a file.
func at(place string, err error) error {
	return usage.At(place, fmt.Errorf("%s: %w", place, err))
}

// settingError formats an error that starts with the name of a field of [Options].
func settingError(field, format string, args ...any) error {
	return usage.Errorf("{"+field+"}"+format, args...)
}

// A failure is an error on its way to the other ranks, which keeps its kinds and
// its settings. The fields are exported for gob.
type failure struct {
	Message   string // with its settings marked
	Cancelled bool

	IsSetting   bool
	Field       string
	IsFile      bool
	Path, Place string
}

func newFailure(err error) *failure {
	f := &failure{Message: fault.Respell(err, usage.Mark), Cancelled: errors.Is(err, context.Canceled)}
	if setting, ok := errors.AsType[*fault.SettingError](err); ok {
		f.IsSetting, f.Field = true, setting.Field
	}
	if file, ok := errors.AsType[*fault.FileError](err); ok {
		f.IsFile, f.Path, f.Place = true, file.Path, file.Place
	}
	return f
}

func (f *failure) restore() error {
	if f.Cancelled {
		return context.Canceled
	}
	err := usage.Advise("%s", f.Message)
	if f.IsSetting {
		err = &fault.SettingError{Field: f.Field, Err: err}
	}
	if f.IsFile {
		err = &fault.FileError{Path: f.Path, Place: f.Place, Err: err}
	}
	return err
}
