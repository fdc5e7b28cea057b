package molecule

import (
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/koopgrad/koopgrad/internal/host/scratch"
)

const (
	// unpackedInMemory is how much of an unpacked file is held in memory. The rest goes to a scratch file.
	unpackedInMemory = 64 << 20
	// maxExpansion bounds the rest, as a multiple of the packed size. Positions shrink by a factor of about five.
	maxExpansion = 100
)

var unpackers = map[string]func(io.Reader) (io.Reader, error){
	".gz":  func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) },
	".bz2": func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil },
}

// unpack replaces a packed file by its contents, since frames are read at any offset.
func (c *contents) unpack(unpacker func(io.Reader) (io.Reader, error)) error {
	packed := c.source
	defer func() { _ = packed.Close() }()
	buffer := scratch.New(scratch.NewBudget(unpackedInMemory))
	c.source = buffer
	r, err := unpacker(io.NewSectionReader(packed, 0, c.size))
	if err != nil {
		return fmt.Errorf("cannot unpack it: %w", err)
	}
	limit := unpackedInMemory + maxExpansion*c.size
	c.size, err = io.Copy(buffer, io.LimitReader(r, limit))
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		c.cutOff = true
	case err != nil:
		return fmt.Errorf("cannot unpack it: %w", err)
	case c.size == limit:
		return fmt.Errorf("it unpacks to more than the limit of %d times its size; unpack it first", maxExpansion)
	}
	return nil
}
