package npy

import (
	"archive/zip"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Array is an array in memory, in C order. One of Data, Ints and Bytes is set,
// and is stored as <f8, <i8 or |u1. An empty Shape makes a scalar.
type Array struct {
	Shape []int
	Data  []float64
	Ints  []int64
	Bytes []byte
}

// Write writes a as a .npy file.
func Write(w io.Writer, a Array) error {
	count := 1
	for _, n := range a.Shape {
		count *= n
	}
	if held := len(a.Data) + len(a.Ints) + len(a.Bytes); held != count {
		return fmt.Errorf("npy: %d values for the shape %v", held, a.Shape)
	}
	switch {
	case a.Ints != nil:
		return write(w, "<i8", a.Shape, a.Ints)
	case a.Bytes != nil:
		return write(w, "|u1", a.Shape, a.Bytes)
	}
	return write(w, "<f8", a.Shape, a.Data)
}

func write[T float64 | int64 | byte](w io.Writer, descr string, shape []int, values []T) error {
	if err := writeHeader(w, descr, shape); err != nil {
		return err
	}
	for part := range slices.Chunk(values, 1<<13) {
		if err := binary.Write(w, binary.LittleEndian, part); err != nil {
			return err
		}
	}
	return nil
}

// WriteHeader starts a .npy file of numbers in some shape. The caller follows it
// with the rows, as little-endian float64.
func WriteHeader(w io.Writer, shape ...int) error {
	return writeHeader(w, "<f8", shape)
}

// WriteIntHeader starts a .npy file of n whole numbers. The caller follows it
// with them, as little-endian int64.
func WriteIntHeader(w io.Writer, n int) error {
	return writeHeader(w, "<i8", []int{n})
}

func writeHeader(w io.Writer, descr string, shape []int) error {
	dims := make([]string, len(shape))
	for i, n := range shape {
		dims[i] = strconv.Itoa(n)
	}
	tuple := strings.Join(dims, ", ")
	if len(shape) == 1 {
		tuple += ","
	}
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%s), }", descr, tuple)
	const prefix, alignment = len(Magic) + 4, 64
	text += strings.Repeat(" ", alignment-1-(prefix+len(text))%alignment) + "\n"
	header := binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(text)))
	_, err := w.Write(append(header, text...))
	return err
}

// WriteArchive writes a .npz file in which numpy.load finds arrays[i] under
// names[i]. The same arrays always give the same bytes.
func WriteArchive(w io.Writer, names []string, arrays []Array) error {
	if len(names) != len(arrays) {
		return fmt.Errorf("npy: %d names for %d arrays", len(names), len(arrays))
	}
	archive := zip.NewWriter(w)
	for i, a := range arrays {
		member, err := archive.CreateHeader(&zip.FileHeader{
			Name:     names[i] + ".npy",
			Method:   zip.Store,
			Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC),
		})
		if err == nil {
			err = Write(member, a)
		}
		if err != nil {
			return err
		}
	}
	return archive.Close()
}
