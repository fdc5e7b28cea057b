package main

import (
	"cmp"
	"fmt"
	"runtime"
	"strings"

	"github.com/spf13/cobra"

	"github.com/koopgrad/koopgrad/cmd/train/internal/console"
	"github.com/koopgrad/koopgrad/internal/host/build"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

// version is set for a release by -ldflags "-X main.version=…".
var version string

// release names this build: its version, or else its commit.
func release() string { return cmp.Or(version, build.Version()) }

func versionLine() string {
	return fmt.Sprintf("train (koopgrad) %s, %s %s/%s, %s kernels", release(), runtime.Version(), runtime.GOOS, runtime.GOARCH, kernel.Name())
}

// help lays out a command's help, with its flags in groups.
func help(c *cobra.Command, groups []flagGroup) string {
	const indent, width = 27, 80
	var b strings.Builder
	fmt.Fprintf(&b, "%s\n\nExamples:\n%s\n", c.Long, c.Example)
	if c.HasAvailableSubCommands() {
		b.WriteString("\nOther commands:\n")
		for _, sub := range c.Commands() {
			if sub.IsAvailableCommand() {
				fmt.Fprintf(&b, "  %-12s%s\n", sub.Name(), strings.ToLower(sub.Short[:1])+sub.Short[1:])
			}
		}
	}
	for _, g := range groups {
		fmt.Fprintf(&b, "\n%s:\n", g.title)
		for _, f := range g.flags {
			if f.help == "" {
				continue
			}
			head := "  --" + f.name + " " + f.argument
			if short := shorthands[f.name]; short != "" {
				head = "  -" + short + ", " + head[2:]
			}
			for _, line := range console.Wrap(f.help, width-indent) {
				fmt.Fprintf(&b, "%-*s%s\n", indent, head, line)
				head = ""
			}
		}
	}
	if !c.HasParent() {
		b.WriteString("\n'train COMMAND --help' describes a command, and 'train --version' the build.\n" +
			"Exit status: 0 done, 1 bad data or a failed run, 2 bad usage.\n")
	}
	return b.String()
}
