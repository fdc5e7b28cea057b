package main

import (
	"slices"
	"strings"
	"testing"
)

func TestExportWritesAFolderAndSparesTheUsersFiles(t *testing.T) {
	workspace(t)
	succeed(t, "--data a.csv --lag 1 --model linear --outputs 3 --no-report --out fit")
	contains(t, succeed(t, "export fit --to plumed-cpp --out cv").stdout, "kg_phi3", "on a grid from -", "must first define slow and fast")
	contains(t, read(t, "cv/plumed.dat"), "LOAD FILE=koopgrad_", "GRID_MIN=-", "ARG=slow,fast")

	contains(t, try(t, "export fit --to plumed --out cv").stderr, "already holds a finished run", "--force")
	write(t, "cv/kg_mine.txt", "mine")
	succeed(t, "export fit/model.npz --to plumed --functions 3 --data b.csv --force --out cv")
	if got, want := tree(t, "cv"), []string{"export.json", "kg_mine.txt", "plumed.dat"}; !slices.Equal(got, want) {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
	if text := read(t, "cv/plumed.dat"); strings.Contains(text, "kg_phi2") || !strings.Contains(text, "kg_phi3: ") {
		t.Errorf("--functions 3 gave:\n%s", text)
	}

	write(t, "plumed.dat", "mine")
	r := try(t, "export fit --to plumed --force --out .")
	contains(t, r.stderr, "no export wrote it")
	if r.status != exitFailed || read(t, "plumed.dat") != "mine" {
		t.Errorf("status %d, and the user's plumed.dat is now %q", r.status, read(t, "plumed.dat"))
	}
}

func TestARefusedExportWritesNothing(t *testing.T) {
	workspace(t)
	succeed(t, "--data a.csv --lag 1 --model linear --outputs 3 --no-report --out fit")
	before := tree(t, ".")
	for line, want := range map[string]transcript{
		"export fit --out cv":                           {status: exitUsage, stderr: "--to is missing"},
		"export fit --to plumed":                        {status: exitUsage, stderr: "--out DIR is missing"},
		"export fit --to plumed --functions 9 --out cv": {status: exitUsage, stderr: "no function 9"},
		"export fit --to colvars --out cv":              {status: exitFailed, stderr: "columns of a table"},
		"export a.csv --to plumed --out cv":             {status: exitFailed, stderr: "a.csv: not a model"},
	} {
		r := try(t, line)
		contains(t, r.stderr, want.stderr)
		if r.status != want.status || !slices.Equal(tree(t, "."), before) {
			t.Errorf("%s: status %d, and the files %q", line, r.status, tree(t, "."))
		}
	}
}
