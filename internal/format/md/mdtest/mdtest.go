// Package mdtest holds the checks that every trajectory reader must pass.
package mdtest

import (
	"bytes"
	"errors"
	"io"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
)

// Window returns a view of data.
func Window(data []byte) *md.Window { return md.NewWindow(bytes.NewReader(data), int64(len(data))) }

// Read decodes every frame. With an error, it returns the frames before it.
func Read[D md.Decoder](open func(*md.Window) (D, error), data []byte) ([]md.Frame, error) {
	var frames []md.Frame
	err := each(open, data, md.MaxAtoms, func(f md.Frame) {
		frames = append(frames, md.Frame{Positions: append([]r3.Vec(nil), f.Positions...), Box: f.Box})
	})
	return frames, err
}

// each decodes at most the first keep atoms of each frame, into one buffer.
func each[D md.Decoder](open func(*md.Window) (D, error), data []byte, keep int, do func(md.Frame)) error {
	w := Window(data)
	d, err := open(w)
	if err != nil {
		return err
	}
	f := md.Frame{Positions: make([]r3.Vec, min(keep, d.Atoms()))}
	for at := (md.Extent{}); ; do(f) {
		if at, err = d.Next(w, at); errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = d.Decode(w, at, &f)
		}
		if err != nil {
			return err
		}
	}
}

// Check fails unless data reads as want, to within tol, however many of its atoms are asked for.
func Check[D md.Decoder](t *testing.T, open func(*md.Window) (D, error), data []byte, want []md.Frame, tol float64) {
	t.Helper()
	for keep := len(want[0].Positions); keep > 0; keep-- {
		n := 0
		err := each(open, data, keep, func(f md.Frame) {
			if n >= len(want) || len(f.Positions) != keep || !agree(f, want[n], tol) {
				t.Fatalf("first %d atoms: frame %d is %v, want %v", keep, n, f, want[min(n, len(want)-1)])
			}
			n++
		})
		if err != nil || n != len(want) {
			t.Fatalf("first %d atoms: %d frames of %d, error %v", keep, n, len(want), err)
		}
	}
}

func agree(got, want md.Frame, tol float64) bool {
	ok := true
	for i, p := range got.Positions {
		ok = ok && r3.Norm(r3.Sub(p, want.Positions[i])) <= tol
	}
	for i, edge := range got.Box {
		ok = ok && r3.Norm(r3.Sub(edge, want.Box[i])) <= tol
	}
	return ok
}

// CheckCuts cuts data after each byte from the start of its last frame. Every cut must
// leave the earlier frames readable, and must never give a wrong last frame.
func CheckCuts[D md.Decoder](t *testing.T, open func(*md.Window) (D, error), data []byte, lastFrame int) {
	t.Helper()
	want, err := Read(open, data)
	if err != nil {
		t.Fatal(err)
	}
	noticed := 0
	for size := lastFrame; size < len(data); size++ {
		got, err := Read(open, data[:size])
		if errors.Is(err, md.ErrCutOff) {
			noticed++
		} else if err != nil {
			t.Fatalf("cut to %d bytes: %v", size, err)
		}
		if len(got) < len(want)-1 || !agree(got[len(got)-1], want[len(got)-1], 0) {
			t.Fatalf("cut to %d bytes: read %v", size, got)
		}
	}
	if 2*noticed < len(data)-lastFrame {
		t.Errorf("only %d of %d cuts were reported", noticed, len(data)-lastFrame)
	}
}

// CheckRefusal fails unless reading data gives an error that contains cause.
func CheckRefusal[D md.Decoder](t *testing.T, open func(*md.Window) (D, error), data []byte, cause string) {
	t.Helper()
	if _, err := Read(open, data); err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got the error %v, want one with %q", err, cause)
	}
}

// Fuzz checks that no input makes a reader panic, or allocate out of proportion to its size.
func Fuzz[D md.Decoder](f *testing.F, open func(*md.Window) (D, error), seeds ...[]byte) {
	fuzzBytes(f, seeds, func(_ *testing.T, data []byte) {
		// Errors are the expected outcome.
		_ = each(open, data, md.MaxAtoms, func(md.Frame) {})
		_ = each(open, data, 2, func(md.Frame) {})
		d, err := open(Window(data))
		if err != nil {
			return
		}
		if named, ok := any(d).(md.Namer); ok {
			_, _ = named.Topology(Window(data))
		}
		if bonded, ok := any(d).(md.Bonder); ok {
			_, _ = bonded.Bonds(Window(data))
		}
	})
}

// FuzzTopology is [Fuzz] for a format without positions. What it accepts must hold together.
func FuzzTopology(f *testing.F, read func(*md.Window) (*md.Topology, error), seeds ...[]byte) {
	fuzzBytes(f, seeds, func(t *testing.T, data []byte) {
		top, err := read(Window(data))
		if err != nil {
			return
		}
		if !top.Atoms[0].StartsResidue || !top.Atoms[0].StartsChain {
			t.Error("the first atom is in no residue or chain")
		}
		for _, bond := range top.Bonds {
			if min(bond[0], bond[1]) < 0 || max(bond[0], bond[1]) >= len(top.Atoms) {
				t.Errorf("%d atoms have the bond %v", len(top.Atoms), bond)
			}
		}
	})
}

func fuzzBytes(f *testing.F, seeds [][]byte, read func(*testing.T, []byte)) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		read(t, data)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; used > 4<<20+256*uint64(len(data)) {
			t.Errorf("%d bytes of input took %d bytes of memory", len(data), used)
		}
	})
}
