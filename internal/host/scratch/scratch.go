// Package scratch holds bytes in memory while a budget lasts, and after that in
// a temporary file that the system removes however the process ends.
package scratch

import (
	"fmt"
	"io"
	"os"
	"sync/atomic"
)

const chunkSize = 1 << 18

// Budget is an amount of memory that buffers share.
type Budget struct{ left atomic.Int64 }

// NewBudget returns a budget of the given number of bytes.
func NewBudget(bytes int64) *Budget {
	b := new(Budget)
	b.left.Store(bytes)
	return b
}

// Left returns the bytes that no buffer has taken.
func (b *Budget) Left() int64 { return b.left.Load() }

func (b *Budget) take(n int64) bool {
	if b.left.Add(-n) >= 0 {
		return true
	}
	b.left.Add(n)
	return false
}

// Buffer is written by appending and read at any offset. Reads may run at the
// same time as each other, but not as a write.
type Buffer struct {
	budget   *Budget
	chunks   [][]byte // the first bytes
	file     *os.File // the rest
	inMemory int64
	size     int64
}

// New returns an empty buffer that draws on budget.
func New(budget *Budget) *Buffer { return &Buffer{budget: budget} }

// Len returns the number of bytes written.
func (b *Buffer) Len() int64 { return b.size }

// Since returns a reader of all that was written after the first start bytes.
func (b *Buffer) Since(start int64) *io.SectionReader {
	return io.NewSectionReader(b, start, b.size-start)
}

func (b *Buffer) Write(p []byte) (written int, err error) {
	for b.file == nil && written < len(p) {
		used := b.size % chunkSize
		if used == 0 {
			if !b.budget.take(chunkSize) {
				break
			}
			b.chunks = append(b.chunks, make([]byte, chunkSize))
		}
		n := copy(b.chunks[len(b.chunks)-1][used:], p[written:])
		written += n
		b.size += int64(n)
		b.inMemory = b.size
	}
	if written == len(p) {
		return written, nil
	}
	if b.file == nil {
		if b.file, err = create(); err != nil {
			return written, full(err)
		}
	}
	n, err := b.file.WriteAt(p[written:], b.size-b.inMemory)
	b.size += int64(n)
	if err != nil {
		return written + n, full(err)
	}
	return len(p), nil
}

func full(err error) error {
	return fmt.Errorf("cannot write a scratch file in %s; set %s to a folder with more room: %w", os.TempDir(), folderVariable, err)
}

// ReadAt implements [io.ReaderAt].
func (b *Buffer) ReadAt(p []byte, offset int64) (read int, err error) {
	for read < len(p) && offset < b.inMemory {
		rest := b.chunks[offset/chunkSize][offset%chunkSize:]
		n := copy(p[read:], rest[:min(int64(len(rest)), b.inMemory-offset)])
		read += n
		offset += int64(n)
	}
	switch {
	case read == len(p):
		return read, nil
	case b.file == nil:
		return read, io.EOF
	}
	n, err := b.file.ReadAt(p[read:], offset-b.inMemory)
	return read + n, err
}

// Close empties the buffer and returns its memory to the budget.
func (b *Buffer) Close() error {
	b.budget.left.Add(int64(len(b.chunks)) * chunkSize)
	file := b.file
	*b = Buffer{budget: b.budget}
	if file == nil {
		return nil
	}
	return file.Close()
}
