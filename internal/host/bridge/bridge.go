// Package bridge reads the stores for which Go has no library: HDF5, which holds
// NetCDF-4 and MAT 7.3 too, and Zarr. The Python package converts them as a stream,
// in python/koopgrad/_stores.py.
package bridge

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
)

// variable names a Python that has the package. The train that pip installs sets it.
const variable = "KOOPGRAD_PYTHON"

// refused is the converter's exit status when it has worded the cause itself.
const refused = 3

// ErrNoPython reports that this program was not installed with the Python package.
var ErrNoPython = errors.New("NetCDF-4, HDF5, MAT 7.3 and Zarr are read by the train that pip installs: " +
	"run pip install '.[fields]' in koopgrad's source folder")

// Convert writes the named variables of a store to w, or all of them if name is
// empty. Variables with named dimensions become classic NetCDF, with their
// coordinates and attributes and nothing decoded. A plain array becomes a .npy file.
func Convert(ctx context.Context, path, name string, w io.Writer) error {
	python := os.Getenv(variable)
	if python == "" {
		return ErrNoPython
	}
	// -P keeps the user's own modules, in the working folder, from being imported.
	converter := exec.CommandContext(ctx, python, "-P", "-m", "koopgrad._stores", path, name)
	var complaint strings.Builder
	out := &watched{Writer: w}
	converter.Stdout, converter.Stderr = out, &complaint
	err := converter.Run()
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case out.err != nil: // The converter then died of a broken pipe.
		return out.err
	}
	cause := lastLine(complaint.String())
	if converter.ProcessState.ExitCode() == refused {
		return errors.New(cause)
	}
	return fmt.Errorf("the Python that reads it, %s, failed: %s", python, strings.TrimSuffix(err.Error()+": "+cause, ": "))
}

// A watched writer remembers its error.
type watched struct {
	io.Writer
	err error
}

func (w *watched) Write(p []byte) (n int, err error) {
	n, w.err = w.Writer.Write(p)
	return n, w.err
}

func lastLine(text string) string {
	text = strings.TrimSpace(text)
	return text[strings.LastIndexByte(text, '\n')+1:]
}
