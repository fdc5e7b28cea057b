package dcd

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// Write writes a little-endian trajectory with no cell. Each row of frames holds
// x, y and z of one atom after another, in nm. Frames are dt ps apart.
func Write(w io.Writer, title string, frames mat.Matrix, dt float64) error {
	rows, cols := frames.Dims()
	if cols == 0 || cols%3 != 0 {
		return fmt.Errorf("%d columns are not three for each atom", cols)
	}
	order := binary.LittleEndian
	out := bufio.NewWriter(w)
	record := func(b []byte) { // Flush reports any error
		length := order.AppendUint32(nil, uint32(len(b)))
		for _, part := range [][]byte{length, b, length} {
			_, _ = out.Write(part)
		}
	}

	b := []byte("CORD")
	for _, word := range [20]uint32{
		wordFrames: uint32(rows), wordInterval: 1, wordSteps: uint32(rows),
		wordTimeStep: math.Float32bits(float32(dt / akma)), wordVersion: 24,
	} {
		b = order.AppendUint32(b, word)
	}
	record(b)
	record(fmt.Appendf(order.AppendUint32(nil, 1), "%-80s", title)[:4+80])
	record(order.AppendUint32(nil, uint32(cols/3)))
	for i := range rows {
		for axis := range 3 {
			b = b[:0]
			for j := axis; j < cols; j += 3 {
				b = order.AppendUint32(b, math.Float32bits(float32(frames.At(i, j)/md.Angstrom)))
			}
			record(b)
		}
	}
	return out.Flush()
}
