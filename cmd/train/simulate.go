package main

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/koopgrad/koopgrad/cmd/train/internal/console"
	"github.com/koopgrad/koopgrad/internal/text/shell"
	"github.com/koopgrad/koopgrad/study"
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

func (a *app) simulate(ctx context.Context, name string) error {
	if err := a.checkFolder(); err != nil {
		return err
	}
	a.data.System = name
	s, err := study.Simulate(ctx, a.data, a.spec.Seed, a.spec.Job)
	if err != nil {
		return err
	}
	p := new(console.Page)
	p.Field("System", name+": "+s.System.Summary)
	p.Field("Sample", s.Data)
	a.endPage(p, s.Overview)
	p.Verbatim("Fit with", shell.Join(fitWords(a.spec.Out, s.System, s.Sample)))
	return a.console.Show(p)
}

// fitWords returns a command that fits the files of a sample.
func fitWords(dir string, system systems.System, s *systems.Sample) []string {
	words := []string{"train", "--data", filepath.Join(dir, "trajectory.npy"), "--lag", fmt.Sprint(system.Lag)}
	switch {
	case s.Trajectory == nil:
		words = []string{"train", "--x", filepath.Join(dir, "x.npy"), "--y", filepath.Join(dir, "y.npy")}
	case s.Chain != nil:
		words[2] = filepath.Join(dir, "chain.dcd")
		words = append(words, "--top", filepath.Join(dir, "chain.pdb"))
	}
	if system.Dt != 1 {
		words = append(words, "--dt", fmt.Sprint(system.Dt))
	}
	for j, period := range system.Periods {
		if period != 0 {
			words = append(words, "--periodic", fmt.Sprintf("%d=%g", j, period))
		}
	}
	return append(words, "--out", filepath.Join(dir, "fit"))
}
