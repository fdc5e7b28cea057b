package dataset

import (
	"bytes"
	"errors"
	"io"

	"github.com/koopgrad/koopgrad/internal/format/netcdf"
	"github.com/koopgrad/koopgrad/internal/format/npy"
	"github.com/koopgrad/koopgrad/internal/host/bridge"
)

const (
	hdf5Magic = "\x89HDF\r\n\x1a\n"
	// hdf5Preamble is the room that MATLAB takes before that, for its own header.
	hdf5Preamble = 512
)

// isBridged recognises the stores that Python converts: HDF5 of any kind, and Zarr.
func isBridged(p *probe) bool {
	if p.info.IsDir() {
		return isZarr(p.path)
	}
	afterPreamble := p.start[min(hdf5Preamble, len(p.start)):]
	return p.startsWith(hdf5Magic) || bytes.HasPrefix(afterPreamble, []byte(hdf5Magic))
}

// openBridged sets a store's conversion aside, and reads that in its place.
func (l *loader) openBridged(p *probe) (reader, error) {
	if p.packed || !p.info.IsDir() && !p.info.Mode().IsRegular() {
		return nil, errors.New("HDF5 and NetCDF-4 cannot be read while packed, or from a pipe; unpack the file first")
	}
	contents, err := l.setAside(func(w io.Writer) error { return bridge.Convert(l.ctx, p.path, p.name, w) })
	if err != nil {
		return nil, err
	}
	start := make([]byte, len(npy.Magic))
	if _, err := contents.ReadAt(start, 0); err != nil {
		return nil, err
	}
	if netcdf.Is(start) {
		return l.openNetCDF(p, contents)
	}
	a, err := npy.Open(contents, contents.Size())
	if err != nil {
		return nil, err
	}
	return l.readArray(p, a)
}
