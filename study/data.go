package study

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/systems"
)

// Data names the input of a job, which is one of: Files, Runs, X and Y, Start and
// End, or System.
type Data struct {
	// Files and Runs are trajectories, with a row per frame. No pair spans two.
	Files []string
	Runs  []mat.Matrix
	// Lag pairs each frame with the one so many frames later. A System has its own default.
	Lag int

	// Delays is the number of frames, one lag apart, that make a state, or [AutoDelays].
	Delays int
	// Anomalies takes the mean cycle out of each column: that of a "year", a "day" or
	// a number of frames. Detrend takes out its linear trend. The model keeps both.
	Anomalies string
	Detrend   bool

	// X and Y are the files of the start and the end points of ready-made pairs.
	X, Y string
	// Start and End are such points in memory, with a row each.
	Start, End mat.Matrix

	// System is one of [systems.Names]. It is simulated for Samples steps or
	// particles, or for its own number if that is 0.
	System  string
	Samples int

	// Options says how to read the data. Its Threads, Memory and Cluster hold for
	// the whole job, unless a [Spec] sets the first two.
	Options dataset.Options
}

func (d Data) trajectories() bool { return len(d.Files) > 0 || len(d.Runs) > 0 }

// check refuses data that is not exactly one input, or has settings that do not fit it.
func (d Data) check() error {
	inFiles, inMemory := d.X != "" || d.Y != "", d.Start != nil || d.End != nil
	inputs := 0
	for _, given := range []bool{len(d.Files) > 0, len(d.Runs) > 0, inFiles, inMemory, d.System != ""} {
		if given {
			inputs++
		}
	}
	switch {
	case inputs != 1:
		return usage.Errorf("give one input: {Files} with {Lag}, {X} with {Y}, or {System}")
	case d.Samples != 0 && d.System == "":
		return usage.Errorf("{Samples} applies only to {System}")
	case inFiles && (d.X == "" || d.Y == ""):
		return usage.Errorf("{X} and {Y} go together: one holds the start points, and the other the end points")
	case inMemory && (d.Start == nil || d.End == nil):
		return usage.Errorf("{Start} and {End} go together")
	case !inFiles && !inMemory:
		return d.checkPreparation()
	}
	const reason = " does not apply to pairs that are ready-made; {Dt} gives the time between their two points"
	switch {
	case d.Lag != 0:
		return usage.Errorf("{Lag}" + reason)
	case d.Options.Time != "":
		return usage.Errorf("{Time}" + reason)
	case d.Options.Group != "":
		return usage.Errorf("{Group}" + reason)
	}
	return nil
}

// operator returns the operator that suits the data.
func (d Data) operator() (model.Operator, error) {
	if d.delayed() {
		return model.Koopman, nil
	}
	if d.System != "" {
		system, err := systems.Lookup(d.System)
		return model.Operator(system.Operator), err
	}
	if d.trajectories() && d.Options.StartFrame == nil {
		return model.SelfAdjoint, nil
	}
	return model.ForwardBackward, nil
}

// paths lists the files that the data may refer to, which no output may replace.
func (d Data) paths() []string {
	paths := append(slices.Clone(d.Files), d.X, d.Y, d.Options.Top, d.Options.SampleWeights, d.Options.LogWeights, d.Options.Bias)
	for _, path := range paths {
		entries, _ := os.ReadDir(path) // none unless it is a folder
		for _, entry := range entries {
			paths = append(paths, filepath.Join(path, entry.Name()))
		}
		if i := strings.LastIndexByte(path, ':'); i > 0 { // FILE:NAME
			paths = append(paths, path[:i])
		}
	}
	return paths
}

// repeated returns a path that occurs twice, as from overlapping globs, or "".
func repeated(paths []string) string {
	seen := map[string]bool{}
	for _, path := range phrase.Each(paths, filepath.Clean) {
		if seen[path] {
			return path
		}
		seen[path] = true
	}
	return ""
}
