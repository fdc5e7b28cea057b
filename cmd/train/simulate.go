package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/cmd/train/internal/console"
	"github.com/koopgrad/koopgrad/cmd/train/internal/outdir"
	"github.com/koopgrad/koopgrad/cmd/train/internal/shell"
	"github.com/koopgrad/koopgrad/internal/format/npy"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/systems"
)

func (a *app) simulateCommand() subcommand {
	var list strings.Builder
	for _, name := range systems.Names() {
		system, _ := systems.Lookup(name)
		for _, line := range console.Wrap(system.Summary, 62) {
			fmt.Fprintf(&list, "  %-16s%s\n", name, line)
			name = ""
		}
	}
	return subcommand{
		name: "simulate", operand: "SYSTEM", choices: systems.Names(),
		short: "write a sample of a built-in system",
		long: `Write a sample of a built-in system.

Usage:
  train simulate SYSTEM [--samples M] [--seed S] --out DIR

Systems:
` + list.String() + `
DIR gets trajectory.npy, or x.npy and y.npy: the data that 'train --system' fits
with the same seed. The chain also gives chain.pdb and chain.dcd.`,
		examples: `  train simulate graphon --out data/graphon
  train simulate bickley --samples 20000 --seed 1 --out data/bickley`,
		groups: []flagGroup{
			a.inputFlags().only("samples"), a.folderFlags().only("out", "force", "quiet"),
			a.runningFlags().only("seed", "threads", "cpuprofile"),
		},
		run: a.simulate,
	}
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

func (a *app) simulate(ctx context.Context, name string) error {
	system, err := systems.Lookup(name)
	if err != nil {
		return err
	}
	dir, err := a.claim(outdir.Simulation)
	if err != nil {
		return err
	}
	defer dir.Discard()
	a.console.Stage("simulating " + name)
	sample, err := system.Simulate(ctx, a.samples, a.common.Seed, a.threads)
	if err != nil {
		return err
	}
	if err := stageSample(dir, sample); err != nil {
		return err
	}
	samples := cmp.Or(a.samples, system.Samples)
	err = dir.Commit(simulationRecord{
		Format: recordFormat, System: name, Summary: system.Summary, Samples: samples, Seed: a.common.Seed,
		Operator: system.Operator, Lag: system.Lag, Dt: system.Dt, Columns: system.Columns, Periods: system.Periods,
		Settings: a.settings(), provenance: a.provenance(dir.Staged()),
	})
	if err != nil {
		return err
	}
	size := phrase.Count(samples, "pair")
	if sample.Trajectory != nil {
		size = phrase.Count(samples+1, "frame")
	}
	p := new(console.Page)
	p.Field("System", name+": "+system.Summary)
	p.Fieldf("Sample", "%s of %s, %s apart in time", size, phrase.Count(len(system.Columns), "column"), brief(system.Dt))
	a.endPage(p, outdir.Simulation, dir.Staged(), nil)
	p.Verbatim("Fit with", shell.Join(fitWords(dir, system, sample)))
	return a.console.Show(p)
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

// fitWords returns a command that fits the files of a sample.
func fitWords(dir *outdir.Dir, system systems.System, s *systems.Sample) []string {
	words := []string{"train", "--data", dir.Path("trajectory.npy"), "--lag", fmt.Sprint(system.Lag)}
	switch {
	case s.Trajectory == nil:
		words = []string{"train", "--x", dir.Path("x.npy"), "--y", dir.Path("y.npy")}
	case s.Chain != nil:
		words[2] = dir.Path("chain.dcd")
		words = append(words, "--top", dir.Path("chain.pdb"))
	}
	if system.Dt != 1 {
		words = append(words, "--dt", fmt.Sprint(system.Dt))
	}
	for j, period := range system.Periods {
		if period != 0 {
			words = append(words, "--periodic", fmt.Sprintf("%d=%g", j, period))
		}
	}
	return append(words, "--out", dir.Path("fit"))
}
