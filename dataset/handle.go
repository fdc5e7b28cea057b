package dataset

import (
	"context"
	"io"
	"os"
	"sync"
)

// A cancellable reader or writer fails once its context is done.
type cancellable struct {
	ctx context.Context
	r   io.Reader
	w   io.Writer
}

func (c cancellable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.r.Read(p)
}

func (c cancellable) Write(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.w.Write(p)
}

// A handle is a file that is open only while it is in use, so that thousands of
// files do not use up the descriptors.
type handle struct {
	path   string
	mutex  sync.Mutex
	file   *os.File
	pinned bool // frames are read from it in place
}

func (h *handle) open() (file *os.File, err error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if h.file == nil {
		h.file, err = os.Open(h.path)
	}
	return h.file, err
}

func (h *handle) ReadAt(p []byte, offset int64) (int, error) {
	file, err := h.open()
	if err != nil {
		return 0, err
	}
	return file.ReadAt(p, offset)
}

// rest closes the file until it is next read, unless it is pinned.
func (h *handle) rest() {
	if h != nil && !h.pinned {
		_ = h.close() // it was only read
		h.file = nil
	}
}

func (h *handle) close() error {
	if h.file == nil {
		return nil
	}
	return h.file.Close()
}
