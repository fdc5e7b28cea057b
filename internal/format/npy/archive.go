package npy

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/raw"
)

const (
	maxMembers = 1 << 16
	// The arrays that ReadArchive returns may take freeBytes, and maxGrowth times
	// the size of the file. Weights hardly compress, so only a damaged or hostile
	// file comes near that.
	freeBytes = 64 << 20
	maxGrowth = 32
)

// List reads the headers of the arrays in a .npz file. Members that are not
// .npy files are passed over.
func List(r io.ReaderAt, size int64) ([]raw.Array, error) {
	archive, err := zip.NewReader(r, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no member is written to disk
		return nil, fmt.Errorf("not a .npz archive, or a damaged one (%w)", err)
	}
	if len(archive.File) > maxMembers {
		return nil, fmt.Errorf("the archive has %d members, past the limit of %d", len(archive.File), maxMembers)
	}
	var arrays []raw.Array
	remaining := uint64(size)
	for _, f := range archive.File {
		name, ok := strings.CutSuffix(f.Name, ".npy")
		if !ok {
			continue
		}
		most := f.CompressedSize64
		if f.Method != zip.Store {
			most *= raw.MaxInflation
		}
		if f.CompressedSize64 > remaining || f.UncompressedSize64 > most {
			return nil, fmt.Errorf("the archive is damaged: array %q promises more than the file holds", name)
		}
		remaining -= f.CompressedSize64
		a, err := member(f)
		a.Name, a.Err = name, err
		arrays = append(arrays, a)
	}
	return arrays, nil
}

func member(f *zip.File) (raw.Array, error) {
	r, err := f.Open()
	if err != nil {
		return raw.Array{}, err
	}
	defer func() { _ = r.Close() }()
	layout, offset, err := readHeader(r)
	if err == nil {
		err = layout.Check(int64(f.UncompressedSize64) - offset)
	}
	if err != nil {
		return raw.Array{}, err
	}
	size, _ := layout.Size()
	// Even a member that is not compressed is unpacked, to verify its checksum.
	unpack := func(w io.Writer) error {
		r, err := f.Open()
		if err != nil {
			return err
		}
		defer func() { _ = r.Close() }()
		if _, err := io.CopyN(io.Discard, r, offset); err != nil {
			return raw.CutOff(err)
		}
		return raw.CopyAll(w, r, size)
	}
	return raw.Array{Layout: settle(layout, r), Unpack: unpack}, nil
}

// ReadArchive reads every array of a .npz file into memory, in C order, and
// verifies the checksums. |u1 arrays fill Bytes, and all other types Data.
func ReadArchive(r io.ReaderAt, size int64) (map[string]Array, error) {
	list, err := List(r, size)
	if err != nil {
		return nil, err
	}
	var total int64
	for _, a := range list {
		if a.Err != nil {
			return nil, fmt.Errorf("array %q: %w", a.Name, a.Err)
		}
		stored, _ := a.Size()
		if total += stored / int64(a.Type.Size) * 8; total > freeBytes+maxGrowth*size {
			return nil, fmt.Errorf("the archive unpacks to more than the limit of %d MiB plus %d times its size", freeBytes>>20, maxGrowth)
		}
	}
	arrays := make(map[string]Array, len(list))
	for _, a := range list {
		if _, twice := arrays[a.Name]; twice {
			return nil, fmt.Errorf("the archive holds two arrays named %q", a.Name)
		}
		if arrays[a.Name], err = load(a); err != nil {
			return nil, fmt.Errorf("array %q: %w", a.Name, err)
		}
	}
	return arrays, nil
}

func load(a raw.Array) (Array, error) {
	size, _ := a.Size()
	inOrder := !a.ColumnMajor || len(a.Shape) < 2
	if inOrder && a.Type.Kind == raw.Uint && a.Type.Size == 1 {
		stored := make([]byte, size)
		return Array{Shape: a.Shape, Bytes: stored}, a.Unpack(&filler{stored})
	}
	data := make([]float64, size/int64(a.Type.Size))
	if inOrder && a.Type == raw.Float64 {
		return Array{Shape: a.Shape, Data: data}, a.Unpack(&filler{raw.Bytes(data)})
	}
	stored := make([]byte, size)
	m, err := a.Matrix(bytes.NewReader(stored))
	if err == nil {
		err = a.Unpack(&filler{stored})
	}
	if err == nil {
		err = m.Read(data, 0, 1)
	}
	return Array{Shape: a.Shape, Data: data}, err
}

// A filler writes into a slice that has room for all that is written.
type filler struct{ rest []byte }

func (f *filler) Write(p []byte) (int, error) {
	n := copy(f.rest, p)
	f.rest = f.rest[n:]
	return n, nil
}
