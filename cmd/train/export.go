package main

import (
	"context"

	"github.com/koopgrad/koopgrad/cmd/train/internal/console"
	"github.com/koopgrad/koopgrad/export"
	"github.com/koopgrad/koopgrad/study"
)

func (a *app) exportCommand() subcommand {
	var to export.Target
	var functions []int
	return subcommand{
		name: "export", operand: "MODEL",
		short: "write a model for PLUMED, Colvars or OpenMM to bias along",
		long: `Write a model's functions as collective variables for a simulation engine.

Usage:
  train export MODEL --to TARGET --out DIR

Targets:
  plumed      plain input for a stock PLUMED 2.9 or 2.10
  plumed-cpp  a C++ file that PLUMED compiles and loads; much the faster
  colvars     for Colvars, in GROMACS, NAMD and LAMMPS
  openmm      for koopgrad.openmm in the Python package

MODEL is a model.npz, or the folder that holds it. The files define kg_phi2,
kg_phi3, ..., which equal what 'train apply' gives, and hold an example of a bias.`,
		examples: `  train export runs/protein --to plumed-cpp --out cv
  train export runs/stripped --to colvars --top solvated.gro --functions 2 --out cv`,
		groups: []flagGroup{
			{"Export", []flagSpec{
				{"to", "TARGET", one(&to, choice(export.Plumed, export.PlumedCPP, export.Colvars, export.OpenMM)), "one of the targets above"},
				{"functions", "N,...", many(&functions, list(atLeast(2))), "the functions to export; 2 is φ₂ (default: all but the constant)"},
				{"top", "FILE", one(&a.data.Options.Top, text), "topology of the system to simulate, if the model's was stripped or numbered otherwise"},
				{"data", "FILE...", many(&a.data.Files, files), "trajectories that set the range of the example bias (default: the range in training)"},
			}},
			a.folderFlags().only("out", "force", "quiet"),
		},
		run: func(ctx context.Context, path string) error { return a.export(ctx, path, to, functions) },
	}
}

func (a *app) export(ctx context.Context, path string, to export.Target, functions []int) error {
	if err := a.checkFolder(); err != nil {
		return err
	}
	e, err := study.Export(ctx, path, to, functions, a.data, a.spec.Job)
	if err != nil {
		return err
	}
	p := new(console.Page)
	if e.Data != "" {
		p.Field("Data", e.Data)
	}
	for _, f := range e.Functions {
		if f.Min < f.Max {
			p.Fieldf(f.Name, "hills of width %g, on a grid from %g to %g", f.Width, f.Min, f.Max)
		} else {
			p.Fieldf(f.Name, "hills of width %g", f.Width)
		}
	}
	for _, note := range e.Notes {
		p.Field("Note", console.Sentence(note))
	}
	a.endPage(p, e.Overview)
	return a.console.Show(p)
}
