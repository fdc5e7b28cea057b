package dataset

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"io"
	"os"
	"regexp"
	"slices"

	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/host/scratch"
)

// A format is a kind of file or folder.
type format struct {
	claims func(p *probe) bool
	open   func(l *loader, p *probe) (reader, error)
}

// formats lists the kinds that can be read. The first that claims a path opens it.
func formats() []format {
	return []format{
		{isMolecular, (*loader).openMolecule},
		{isBridged, (*loader).openBridged},
		{isFolder, refuseFolder},
		{isNetCDF, (*loader).openClassic},
		{isYearRows, (*loader).openYearRows},
		{isForeign, refuseForeign},
		{isArrayFile, (*loader).openArray},
		{func(*probe) bool { return true }, (*loader).openTable},
	}
}

// probeBytes at the start of a file are enough to recognise it.
const probeBytes = 1024

// A probe is a first look at a path.
type probe struct {
	*input
	path, name string // the two parts of FILE:NAME
	info       os.FileInfo
	// stream and start are the unpacked contents and their first bytes; nil for a folder.
	stream *bufio.Reader
	start  []byte
	packed bool
}

func (p *probe) startsWith(magic string) bool { return bytes.HasPrefix(p.start, []byte(magic)) }

var dataSuffix = regexp.MustCompile(`(?i)\.(np[yz]|mat|nc4?|h5|zarr|[ct]sv|txt|dat|xvg|gz)$`)

// archiveSuffix marks the files in which the NAME of FILE:NAME is an array, not a column.
var archiveSuffix = regexp.MustCompile(`(?i)\.(npz|mat|nc4?|h5|hdf5|zarr)$`)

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

// openPath recognises a file or a folder, and opens it with the reader of its kind.
func (l *loader) openPath(in *input) (reader, error) {
	p, err := l.probe(in)
	if err != nil {
		return nil, err
	}
	kinds := formats()
	kind := slices.IndexFunc(kinds, func(f format) bool { return f.claims(p) })
	return kinds[kind].open(l, p)
}

func (l *loader) probe(in *input) (p *probe, err error) {
	p = &probe{input: in}
	p.path, p.name = splitName(in.name)
	if p.info, err = os.Stat(p.path); err != nil || p.info.IsDir() {
		return p, err
	}
	in.handle = &handle{path: p.path}
	l.handles = append(l.handles, in.handle)
	file, err := in.handle.open()
	if err != nil {
		return nil, err
	}
	if p.stream, p.packed, err = unpacked(bufio.NewReader(file)); err != nil {
		return nil, err
	}
	start, _ := p.stream.Peek(probeBytes) // an error comes up again on reading
	p.start = bytes.Clone(start)
	return p, nil
}

// contents gives random access to a file. One that is packed, or is a pipe, has
// to be set aside for that.
func (l *loader) contents(p *probe) (*io.SectionReader, error) {
	if !p.packed && p.info.Mode().IsRegular() {
		return io.NewSectionReader(p.handle, 0, p.info.Size()), nil
	}
	return l.setAside(func(w io.Writer) error {
		_, err := p.stream.WriteTo(w)
		return raw.CutOff(err)
	})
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

// setAside stores what write produces, and returns a reader of it.
func (l *loader) setAside(write func(io.Writer) error) (*io.SectionReader, error) {
	start := l.aside.Len()
	err := write(cancellable{l.ctx, nil, l.aside})
	return l.aside.Since(start), err
}

// A rowWriter sets a matrix aside, row by row. Nothing else may be set aside
// until it is complete.
type rowWriter struct {
	buffer *scratch.Buffer
	w      *bufio.Writer
	start  int64
	width  int
}

func (l *loader) newRowWriter(width int) *rowWriter {
	w := bufio.NewWriterSize(cancellable{l.ctx, nil, l.aside}, writeBytes)
	return &rowWriter{buffer: l.aside, w: w, start: l.aside.Len(), width: width}
}

func (r *rowWriter) add(values ...float64) error {
	_, err := r.w.Write(raw.Bytes(values))
	return err
}

// matrix completes the matrix and returns it.
func (r *rowWriter) matrix() (raw.Matrix, error) {
	err := r.w.Flush()
	written := r.buffer.Since(r.start)
	rows := int(written.Size()) / raw.Float64.Size / r.width
	return raw.RowMajor(written, raw.Float64, rows, r.width), err
}
