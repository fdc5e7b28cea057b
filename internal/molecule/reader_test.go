package molecule

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/koopgrad/koopgrad/internal/format/md"
	"github.com/koopgrad/koopgrad/internal/format/netcdf"
	"github.com/koopgrad/koopgrad/internal/format/netcdf/netcdftest"
)

// ramp returns a Spec with one distance, and frames in which it is the frame's number.
func ramp(t *testing.T, n int) (*Spec, [][]r3.Vec) {
	frames := make([][]r3.Vec, n)
	for i := range frames {
		frames[i] = []r3.Vec{{}, {X: float64(i)}, {Y: math.NaN()}}
	}
	return must(plan(savePDB(t, atomsOf("ALA CA", "ALA CA", "SOL OW")), Distances, "")), frames
}

func TestReadKeepsOrderAndSkips(t *testing.T) {
	spec, frames := ramp(t, 10000)
	frames[4][0].Z = math.Inf(1) // never decoded
	r := open(t, save(t, "RUN.DCD", dcdBytes(frames...)), spec)
	if r.Count() != 10000 || r.Dt() != 2 || len(r.Warnings()) > 0 {
		t.Errorf("%d frames, dt %g, warnings %q", r.Count(), r.Dt(), r.Warnings())
	}
	for _, threads := range []int{1, 3} {
		next := 0
		err := r.Read(t.Context(), func(frame int) bool { return frame%3 == 0 }, threads, func(frame int, row []float32) error {
			if frame != next || math.Abs(float64(row[0])-float64(frame)) > 1e-2 {
				t.Fatalf("got frame %d with %v, want frame %d", frame, row, next)
			}
			next += 3
			return nil
		})
		if err != nil || next != 10002 {
			t.Errorf("stopped at %d: %v", next, err)
		}
	}
}

func TestThreadsDoNotChangeContacts(t *testing.T) {
	atoms, rng := atomsOf(repeat(30, "ALA N CA C")...), rand.New(rand.NewPCG(1, 2))
	frames := make([][]r3.Vec, 600)
	for i := range frames {
		frames[i] = coil(rng, len(atoms))
	}
	r := open(t, save(t, "run.dcd", dcdBytes(frames...)), must(plan(savePDB(t, atoms), "", "")))
	if !reflect.DeepEqual(must(readRows(t, r, nil, 1)), must(readRows(t, r, nil, 4))) {
		t.Error("one thread and four disagree")
	}
}

func TestShortFilesAreReadWithAWarning(t *testing.T) {
	spec, frames := ramp(t, 5)
	data := dcdBytes(frames...)
	for cut, warning := range map[int]string{1: "run.dcd: its last frame is cut off", 60: "promises 5 frames, but it holds 4"} {
		r := open(t, save(t, "run.dcd", data[:len(data)-cut]), spec)
		if rows := must(readRows(t, r, nil, 1)); len(rows) != 4 || len(r.Warnings()) != 1 || !strings.Contains(r.Warnings()[0], warning) {
			t.Errorf("%d bytes short: %d rows, warnings %q", cut, len(rows), r.Warnings())
		}
	}
}

func TestReadRefusals(t *testing.T) {
	spec, frames := ramp(t, 5)
	_, err := Open(save(t, "run.dcd", dcdBytes(make([]r3.Vec, 7))), spec)
	wantError(t, err, "run.dcd has 7 atoms, but the topology", "top.pdb has 3")
	_, err = Open(save(t, "run.xtc", dcdBytes(frames...)), spec)
	wantError(t, err, "run.xtc: not an XTC file")

	frames[3][1].Y = math.NaN()
	r := open(t, save(t, "run.dcd", dcdBytes(frames...)), spec)
	_, err = readRows(t, r, nil, 2)
	wantError(t, err, "run.dcd: frame 3: atom 1 is at (3, NaN, 0)")

	stop := errors.New("stop")
	if err := r.Read(t.Context(), nil, 1, func(int, []float32) error { return stop }); !errors.Is(err, stop) {
		t.Errorf("emit's error became %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := r.Read(ctx, nil, 1, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestJoinedRunsHaveABreak(t *testing.T) {
	spec, frames := ramp(t, 1)
	var text []byte
	for i := range 12 {
		text = append(text, groText(atomsOf("ALA CA", "ALA CA", "SOL OW"), 0.2*float64(i%7), frames[0], md.Box{})...)
	}
	if r := open(t, save(t, "run.gro", text), spec); r.Dt() != 0.2 || !slices.Equal(r.Breaks(), []int{7}) {
		t.Errorf("dt %g, breaks %v", r.Dt(), r.Breaks())
	}
}

func TestTimeStep(t *testing.T) {
	late := make([]float32, 100001) // a float32 resolves only 0.5 here
	for i := range late {
		late[i] = float32(5e6 + 0.2*float64(i))
	}
	for name, c := range map[string]struct {
		times     []float32
		dt        float64
		breaks    []int
		irregular bool
	}{
		"one frame":      {times: []float32{3}},
		"no times":       {times: []float32{0, 0, 0}},
		"odd first step": {times: []float32{0, 100, 102, 104, 106, 108}, dt: 2, breaks: []int{1}},
		"repeated frame": {times: []float32{0, 2, 4, 4, 6, 8}, dt: 2, breaks: []int{3}},
		"logarithmic":    {times: []float32{1, 2, 4, 8, 16, 32}, irregular: true},
		"backwards":      {times: []float32{3, 2, 1}, irregular: true},
		"late":           {times: late, dt: 0.2},
	} {
		if dt, breaks, regular := timeStep(c.times); dt != c.dt || !slices.Equal(breaks, c.breaks) || regular == c.irregular {
			t.Errorf("%s: dt %g, breaks %v, regular %t", name, dt, breaks, regular)
		}
	}
}

// Climate fields have the same extension.
func TestNetCDFIsATrajectoryByItsConventions(t *testing.T) {
	spec, _ := ramp(t, 0)
	for conventions, want := range map[string]bool{"AMBER": true, "CF-1.8": false} {
		path := save(t, "run.nc", netcdftest.File{
			Version: 2, Attributes: netcdftest.Attributes{"Conventions": conventions},
			Dimensions: []netcdf.Dimension{{Name: "frame", Length: 1, Unlimited: true}, {Name: "atom", Length: 3}, {Name: "spatial", Length: 3}},
			Variables: []netcdftest.Variable{{
				Name: "coordinates", Type: netcdf.Float, Dimensions: []string{"frame", "atom", "spatial"}, Values: []float64{0, 0, 0, 3, 4, 0, 9, 9, 9},
			}},
		}.Bytes())
		if IsTrajectory(path) != want {
			t.Errorf("%s: IsTrajectory is %t", conventions, !want)
		}
		if want && !agree(must(readRows(t, open(t, path, spec), nil, 1))[0], []float64{0.5}) {
			t.Error("the distance is not 0.5 nm")
		}
	}
}
