package compat

import (
	"strings"
	"testing"
)

func TestEveryReleasedFlagIsAccepted(t *testing.T) {
	flags := map[string]string{} // by subcommand
	for line := range strings.Lines(read(t, "testdata/flags.txt")) {
		command, flag, _ := strings.Cut(strings.TrimPrefix(line, "train"), " -")
		flags[command] += " -" + flag
	}
	if len(flags) != 6 {
		t.Fatalf("the list covers %d commands", len(flags))
	}
	for command, all := range flags {
		// The flags are parsed before the help is shown.
		if output, err := train(t, command+all, "--help"); err != nil || !strings.Contains(output, "Usage:\n  train"+command+" ") {
			t.Errorf("train%s: %v\n%.300s", command, err, output)
		}
	}
}

func TestEveryReleasedFieldIsWritten(t *testing.T) {
	for section := range strings.SplitSeq(strings.TrimSpace(read(t, "testdata/fields.txt")), "\n\n") {
		lines := strings.Split(section, "\n")
		file, command, _ := strings.Cut(lines[0], ": train ")
		out := t.TempDir()
		succeed(t, command, "--out", out)
		written := map[string]bool{}
		listFields(written, "", decode[any](t, out, file))
		for _, field := range lines[1:] {
			if !written[field] {
				t.Errorf("%s has lost %q, in: train %s", file, field, command)
			}
		}
	}
}

// listFields adds the path and the type of a JSON value, and of all that it holds.
func listFields(fields map[string]bool, path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		fields[path+" object"] = true
		for name, member := range value {
			listFields(fields, strings.TrimPrefix(path+"."+name, "."), member)
		}
	case []any:
		fields[path+" list"] = true
		for _, item := range value {
			listFields(fields, path+"[]", item)
		}
	case string:
		fields[path+" text"] = true
	case float64:
		fields[path+" number"] = true
	case bool:
		fields[path+" boolean"] = true
	}
}
