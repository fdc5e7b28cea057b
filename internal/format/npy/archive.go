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
	// maxInMemory bounds the arrays that ReadArchive returns, taken together.
	maxInMemory = 8 << 30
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
		if total += stored / int64(a.Type.Size) * 8; total > maxInMemory {
			return nil, fmt.Errorf("the archive unpacks to more than the limit of %d GiB", maxInMemory>>30)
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
	var stored bytes.Buffer // grows with what the file really holds
	if err := a.Unpack(&stored); err != nil {
		return Array{}, err
	}
	if a.Type.Kind == raw.Uint && a.Type.Size == 1 && (!a.ColumnMajor || len(a.Shape) < 2) {
		return Array{Shape: a.Shape, Bytes: stored.Bytes()}, nil
	}
	m, err := a.Matrix(bytes.NewReader(stored.Bytes()))
	if err != nil {
		return Array{}, err
	}
	data := make([]float64, m.Rows*m.Cols)
	return Array{Shape: a.Shape, Data: data}, m.Read(data, 0, 1)
}
