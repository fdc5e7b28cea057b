package main

import (
	"context"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/koopgrad/koopgrad/internal/host/ranks"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/study"
)

// A subcommand describes one of the things that train does.
type subcommand struct {
	name     string
	operand  string // what its one argument is called; empty if it has none
	choices  []string
	short    string
	long     string
	examples string
	groups   []flagGroup
	shared   bool // the ranks of an MPI job divide the work; otherwise rank 0 does it all
	run      func(ctx context.Context, operand string) error
}

// commands builds the tree of commands.
func (a *app) commands() *cobra.Command {
	root := a.build(a.fitCommand())
	for _, s := range []subcommand{
		a.applyCommand(),
		a.forecastCommand(),
		a.exportCommand(),
		a.validateCommand(),
		a.compareCommand(),
		a.featuresCommand(),
		a.simulateCommand(),
	} {
		root.AddCommand(a.build(s))
	}
	root.Version = versionLine()
	root.SetVersionTemplate("{{.Version}}\n")
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetOut(a.stdout)
	root.SetFlagErrorFunc(flagError)
	root.SetGlobalNormalizationFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		name = strings.ReplaceAll(name, "_", "-")
		if proper, ok := aliases[name]; ok {
			name = proper
		}
		return pflag.NormalizedName(name)
	})
	return root
}

func (a *app) build(s subcommand) *cobra.Command {
	c := &cobra.Command{Use: s.name, Short: s.short, Long: s.long, Example: s.examples, ValidArgs: s.choices}
	c.Flags().SortFlags = false
	for _, g := range s.groups {
		g.define(c.Flags())
	}
	standard := (&cobra.Command{}).HelpFunc()
	c.SetHelpFunc(func(asked *cobra.Command, args []string) {
		if asked != c { // one of cobra's own commands
			standard(asked, args)
			return
		}
		_, _ = io.WriteString(a.stdout, help(c, s.groups))
	})
	c.Args = s.checkOperands
	c.RunE = func(c *cobra.Command, args []string) error {
		a.command = c
		a.console.SetQuiet(a.quiet)
		if !s.shared && !a.job.Root() {
			return nil
		}
		if !s.shared {
			a.job = ranks.Place{}
		}
		restore, err := a.allot()
		if err != nil {
			return err
		}
		defer restore()
		a.connect()
		return s.run(c.Context(), strings.Join(args, ""))
	}
	return c
}

// connect hands the library this process's resources, its console and its command line.
func (a *app) connect() {
	reading := &a.data.Options
	reading.Threads, reading.Memory, reading.Cluster = a.spec.Threads, a.spec.Memory, a.job.Cluster
	a.spec.Listener = study.Listener{
		Stage: a.console.Stage, Advance: a.console.Advance, Step: a.console.Step,
		Warn: func(text string) { a.console.Warn(text) }, Say: a.console.Say,
	}
	a.spec.Command = study.Command{Words: a.repeat(), Flags: a.givenFlags(freeFlags...), Version: release(), Started: a.started}
}

func (s subcommand) checkOperands(c *cobra.Command, args []string) error {
	want := min(len(s.operand), 1)
	switch {
	case len(args) < want && s.choices != nil:
		return usage.Errorf("'%s' needs the %s first: %s", c.CommandPath(), s.operand, strings.Join(s.choices, ", "))
	case len(args) < want:
		return usage.Errorf("'%s' needs the %s first, before --data", c.CommandPath(), s.operand)
	case len(args) > want:
		var names []string
		for _, sub := range c.Commands() {
			names = append(names, sub.Name())
		}
		if near := nearest(args[want], names); near != "" {
			return usage.Errorf("unknown command %q; did you mean 'train %s'?", args[want], near)
		}
		if args[want] == "fit" {
			return usage.Errorf("there is no command \"fit\": train itself fits, as in 'train --data FILE --lag K --out DIR'")
		}
		return usage.Errorf("unexpected argument %q; files follow --data, and lists take commas with no spaces", args[want])
	case s.choices != nil:
		return usage.OneOf(strings.ToLower(s.operand), args[0], s.choices...)
	}
	return nil
}
