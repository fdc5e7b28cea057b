package dataset

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/mat"
	"github.com/koopgrad/koopgrad/internal/format/npy"
	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/format/table"
	"github.com/koopgrad/koopgrad/internal/molecule"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

const zipMagic = "PK\x03\x04"

var dataSuffix = regexp.MustCompile(`(?i)\.(np[yz]|mat|[ct]sv|txt|dat|xvg|gz)$`)

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// splitName takes FILE:NAME apart, unless a file has that very name.
func splitName(argument string) (path, name string) {
	if !exists(argument) {
		for i := len(argument) - 1; i > 0; i-- {
			if argument[i] == ':' && (exists(argument[:i]) || dataSuffix.MatchString(argument[:i])) {
				return argument[:i], argument[i+1:]
			}
		}
	}
	return argument, ""
}

// openPath recognises a file by its contents, or a molecular one by its name.
func (l *loader) openPath(in *input) error {
	path, name := splitName(in.name)
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("this is a folder; name the files in it")
	case molecule.IsTrajectory(in.name):
		return l.openMolecule(in)
	}
	in.handle = &handle{path: path}
	l.handles = append(l.handles, in.handle)
	file, err := in.handle.open()
	if err != nil {
		return err
	}
	stream, packed, err := unpacked(bufio.NewReader(file))
	if err != nil {
		return err
	}
	start, _ := stream.Peek(1024) // an error comes up again on reading
	start = bytes.Clone(start)
	if err := refuseForeign(path, start); err != nil {
		return err
	}
	if !bytes.HasPrefix(start, []byte(npy.Magic)) && !bytes.HasPrefix(start, []byte(zipMagic)) && !mat.Is(start) {
		if name != "" {
			return usage.Errorf("only .npz and .mat files hold named arrays; choose the columns of a table with {Columns}")
		}
		return l.openTable(in, stream, path)
	}
	contents := io.NewSectionReader(in.handle, 0, info.Size())
	if packed || !info.Mode().IsRegular() {
		if contents, err = l.setAside(func(w io.Writer) error { _, err := stream.WriteTo(w); return raw.CutOff(err) }); err != nil {
			return err
		}
	}
	return l.openArray(in, contents, start, name)
}

// unpacked undoes gzip and bzip2.
func unpacked(r *bufio.Reader) (_ *bufio.Reader, packed bool, err error) {
	switch start, _ := r.Peek(10); {
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		inner, err := gzip.NewReader(r)
		if err != nil {
			return nil, true, raw.CutOff(err)
		}
		return bufio.NewReader(inner), true, nil
	case bytes.HasPrefix(start, []byte("BZh")) && bytes.HasSuffix(start, []byte("1AY&SY")):
		return bufio.NewReader(bzip2.NewReader(r)), true, nil
	}
	return r, false, nil
}

func (l *loader) openTable(in *input, r io.Reader, path string) (err error) {
	in.table, err = table.Open(cancellable{l.ctx, r, nil}, l.o.table())
	lower := strings.ToLower(path)
	switch {
	case err == nil, errors.Is(err, context.Canceled):
	case strings.HasSuffix(lower, ".npy"), strings.HasSuffix(lower, ".npz"):
		return errors.New("the file is not a NumPy file, or its start is damaged or missing")
	case strings.HasSuffix(lower, ".mat") && errors.Is(err, table.ErrBinary):
		return errors.New("the file is not a MAT file of version 5 to 7; in MATLAB, save it again with save('data.mat', 'X', '-v7')")
	case errors.Is(err, table.ErrBinary):
		return usage.Advise("%w, nor any of .npy, .npz, .mat, .dcd and .xtc; if it is text, give {Encoding}", err)
	}
	return err
}

func (o Options) table() table.Options {
	return table.Options{Delimiter: o.Delimiter, Decimal: o.Decimal, Header: o.Header, Encoding: o.Encoding}
}

func (l *loader) openArray(in *input, r *io.SectionReader, start []byte, name string) error {
	a, err := findArray(r, start, name)
	if err != nil {
		return err
	}
	if in.matrix, err = a.Matrix(a.Stored); err != nil {
		return err
	}
	if a.Stored == nil {
		in.matrix.R, err = l.setAside(a.Unpack)
	}
	if s := a.Shape; len(s) == 3 && l.sequential && l.o.Like == nil {
		if s[2] >= 3 && s[0] > s[1] && !l.o.Transpose {
			l.remarks.warn(in.index, "read the %s array as %d trajectories of %s; if it is frames × atoms × 3, or a field on a grid, reshape it to frames × columns",
				a.Dims(), s[0], phrase.Count(s[1], "frame"))
		} else {
			l.remarks.note(in.index, "read the %s array as a stack of trajectories, one for each value of its first index", a.Dims())
		}
	}
	return err
}

// findArray returns the named array of a file, or its only one.
func findArray(r *io.SectionReader, start []byte, name string) (raw.Array, error) {
	list := mat.List
	switch {
	case bytes.HasPrefix(start, []byte(npy.Magic)) && name != "":
		return raw.Array{}, usage.Errorf("a .npy file holds one array, which has no name")
	case bytes.HasPrefix(start, []byte(npy.Magic)):
		return npy.Open(r, r.Size())
	case bytes.HasPrefix(start, []byte(zipMagic)):
		list = npy.List
	}
	arrays, err := list(r, r.Size())
	if err != nil {
		return raw.Array{}, err
	}
	if len(arrays) == 0 {
		return raw.Array{}, errors.New("the file holds no array; save a spreadsheet as CSV, and unpack any other archive")
	}
	names := make([]string, len(arrays))
	var candidates []raw.Array
	for i, a := range arrays {
		names[i] = a.Name
		scalar := !slices.ContainsFunc(a.Shape, func(n int) bool { return n > 1 })
		if a.Name == name || name == "" && (len(arrays) == 1 || a.Err == nil && !scalar) {
			candidates = append(candidates, a)
		}
	}
	switch {
	case name != "" && !slices.Contains(names, name):
		return raw.Array{}, usage.Errorf("there is no array %q; the file holds %s", name, quotedList(names))
	case len(candidates) != 1:
		return raw.Array{}, fmt.Errorf("the file holds the arrays %s; choose one with FILE:NAME", quotedList(names))
	case candidates[0].Err != nil:
		return raw.Array{}, fmt.Errorf("cannot read %q: %w", candidates[0].Name, candidates[0].Err)
	}
	return candidates[0], nil
}

// setAside stores what write produces, and returns a reader of it.
func (l *loader) setAside(write func(io.Writer) error) (*io.SectionReader, error) {
	start := l.aside.Len()
	err := write(cancellable{l.ctx, nil, l.aside})
	return l.aside.Since(start), err
}
