package main

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// spreadData rewrites "--data a b" as "--data a --data b", so that the flag
// can be followed by a shell's glob.
func spreadData(args []string) []string {
	words := []string{} // cobra reads os.Args in place of nil
	open := false
	for i, word := range args {
		switch {
		case word == "--":
			return append(words, args[i:]...)
		case i > 0 && args[i-1] == "--data":
			open = true
		case strings.HasPrefix(word, "-"):
			open = strings.HasPrefix(word, "--data=")
		case open:
			words = append(words, "--data")
		}
		words = append(words, word)
	}
	return words
}

// files reads a path. It expands a glob that names no file itself, since not
// every shell does.
func files(word string) ([]string, error) {
	if word == "" {
		return nil, errors.New("must not be empty")
	}
	if _, err := os.Lstat(word); err != nil {
		if matches, _ := filepath.Glob(word); len(matches) > 0 {
			return matches, nil
		}
	}
	return []string{word}, nil
}

// given reports whether the command line has the flag.
func (a *app) given(name string) bool {
	f := a.command.Flags().Lookup(name)
	return f != nil && f.Changed
}

// refuse returns a usage error if any of the flags is given. The reason follows
// the flag's name.
func (a *app) refuse(reason string, names ...string) error {
	if i := slices.IndexFunc(names, a.given); i >= 0 {
		return usage.Errorf("--%s %s", names[i], reason)
	}
	return nil
}

// givenFlags maps each flag that is given, but for those to skip, to its words.
func (a *app) givenFlags(skip ...string) map[string][]string {
	flags := map[string][]string{}
	a.command.Flags().Visit(func(f *pflag.Flag) {
		switch v, isValue := f.Value.(*value); {
		case slices.Contains(skip, f.Name):
		case f.Name == "data":
			flags[f.Name] = a.data.Files
		case isValue:
			flags[f.Name] = v.words
		case f.Value.String() == "true":
			flags[f.Name] = []string{}
		}
	})
	return flags
}

// repeat returns the words of a command that gives the same results again.
func (a *app) repeat() []string {
	words := append(strings.Fields(a.command.CommandPath()), a.command.Flags().Args()...)
	flags := a.givenFlags("out", "force", "resume", "quiet", "cpuprofile")
	a.command.Flags().VisitAll(func(f *pflag.Flag) {
		given, ok := flags[f.Name]
		if ok && len(given) == 0 {
			words = append(words, "--"+f.Name)
		}
		for i, word := range given {
			if i == 0 || f.Name != "data" || strings.HasPrefix(word, "-") {
				words = append(words, "--"+f.Name)
			}
			words = append(words, word)
		}
	})
	return append(words, "--out", a.spec.Out)
}

// flagError rewords an error of the flag parser.
func flagError(command *cobra.Command, err error) error {
	if e, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		if _, ours := e.GetFlag().Value.(*value); !ours {
			return usage.Errorf("--%s takes no value", e.GetFlag().Name)
		}
		separator := " "
		if strings.HasPrefix(e.Unwrap().Error(), "item") {
			separator = ": "
		}
		return usage.Errorf("--%s %q%s%v", e.GetFlag().Name, e.GetValue(), separator, e.Unwrap())
	}
	e, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return usage.Errorf("%v", err)
	}
	name := e.GetSpecifiedName()
	if short := e.GetSpecifiedShortnames(); short != "" {
		name, _, _ = strings.Cut(short, "=")
	}
	var own, owners []string
	command.Flags().VisitAll(func(f *pflag.Flag) { own = append(own, f.Name) })
	for _, c := range append([]*cobra.Command{command.Root()}, command.Root().Commands()...) {
		if c != command && c.Flags().Lookup(name) != nil {
			owners = append(owners, "'"+c.CommandPath()+"'")
		}
	}
	if len(owners) > 0 && !slices.Contains(own, name) && !slices.Contains(own, name+"s") {
		return usage.Errorf("--%s does not apply to '%s'; it belongs to %s", name, command.CommandPath(), strings.Join(owners, ", "))
	}
	if near := nearest(name, own); near != "" {
		return usage.Errorf("%v; did you mean --%s?", err, near)
	}
	return usage.Errorf("%v", err)
}

// nearest returns the name that a misspelt or shortened word stands for, or "".
func nearest(word string, names []string) string {
	best, least := "", min(3, (len(word)+1)/2)
	for _, name := range names {
		d := editDistance(word, name)
		if len(word) > 2 && strings.Contains(name, word) {
			d = min(d, 1)
		}
		if d < least {
			best, least = name, d
		}
	}
	return best
}

// editDistance counts the bytes to insert, delete or change to turn a into b.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// freeFlags may change between a fit and its continuation. Files may move,
// since the fit checks their contents.
var freeFlags = []string{
	"data", "x", "y", "top", "out", "force", "resume", "quiet", "no-report", "cpuprofile", "threads", "memory",
	"clusters", "states", "ensemble", "importance",
}
