package study

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/format/npy"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/study/internal/outdir"
	"github.com/koopgrad/koopgrad/systems"
)

// A Simulation is a sample of a built-in system.
type Simulation struct {
	Overview
	System systems.System
	Sample *systems.Sample
}

// simulationRecord is simulate.json.
type simulationRecord struct {
	Format   int       `json:"format"`
	System   string    `json:"system"`
	Summary  string    `json:"summary"`
	Samples  int       `json:"samples"`
	Seed     uint64    `json:"seed"`
	Operator string    `json:"operator"`
	Lag      int       `json:"lag"`
	Dt       float64   `json:"dt"`
	Columns  []string  `json:"columns"`
	Periods  []float64 `json:"periods,omitempty"`
	Settings settings  `json:"settings"`
	provenance
}

// Simulate writes into the folder job.Out the sample of data.System that [Run]
// would fit with the same seed.
func Simulate(ctx context.Context, data Data, seed uint64, job Job) (*Simulation, error) {
	s, err := begin(data, job)
	if err != nil {
		return nil, err
	}
	system, err := systems.Lookup(data.System)
	if err != nil {
		return nil, err
	}
	s.data.System = "" // The record names it outside its settings.
	samples, result := cmp.Or(data.Samples, system.Samples), &Simulation{System: system}
	err = s.saveIn(job.Out, outdir.Simulation, func(dir *outdir.Dir) (err error) {
		s.stage("simulating " + system.Name)
		if result.Sample, err = system.Simulate(ctx, data.Samples, seed, s.threads); err != nil {
			return err
		}
		size := phrase.Count(samples, "pair")
		if result.Sample.Trajectory != nil {
			size = phrase.Count(samples+1, "frame")
		}
		result.Data = fmt.Sprintf("%s of %s, %s apart in time", size, phrase.Count(len(system.Columns), "column"), phrase.Brief(system.Dt))
		if err := stageSample(dir, result.Sample); err != nil {
			return err
		}
		return result.commit(dir, simulationRecord{
			Format: recordFormat, System: system.Name, Summary: system.Summary, Samples: samples, Seed: seed,
			Operator: system.Operator, Lag: system.Lag, Dt: system.Dt, Columns: system.Columns, Periods: system.Periods,
			Settings: s.settings(), provenance: s.provenance(dir.Staged()),
		})
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

func stageSample(dir *outdir.Dir, s *systems.Sample) error {
	matrix := func(m *mat.Dense) func(io.Writer) error {
		return func(w io.Writer) error {
			raw := m.RawMatrix()
			return npy.Write(w, npy.Array{Shape: []int{raw.Rows, raw.Cols}, Data: raw.Data})
		}
	}
	if s.Trajectory == nil {
		return cmp.Or(dir.Stage("x.npy", matrix(s.X)), dir.Stage("y.npy", matrix(s.Y)))
	}
	if err := dir.Stage("trajectory.npy", matrix(s.Trajectory)); err != nil || s.Chain == nil {
		return err
	}
	native := npy.Array{Shape: []int{len(s.Chain.NativeFraction)}, Data: s.Chain.NativeFraction}
	return cmp.Or(
		dir.Stage("chain.pdb", s.Chain.WritePDB),
		dir.Stage("chain.dcd", s.Chain.WriteDCD),
		dir.Stage("native_fraction.npy", func(w io.Writer) error { return npy.Write(w, native) }))
}
