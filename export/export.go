package export

import (
	"context"
	"fmt"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
)

// A Target is a form in which an engine takes a collective variable.
type Target string

// The targets.
const (
	// Plumed is plain input for the default modules of PLUMED 2.9 and 2.10.
	Plumed Target = "plumed"
	// PlumedCPP is a C++ file that PLUMED compiles and loads. It is much the faster.
	PlumedCPP Target = "plumed-cpp"
	// Colvars is input for the Colvars module of GROMACS, NAMD and LAMMPS.
	Colvars Target = "colvars"
	// OpenMM is a description from which the Python package makes a force.
	OpenMM Target = "openmm"
)

var writers = map[Target]func(*network, *Result) error{
	Plumed:    writePlumed,
	PlumedCPP: writePlumedCPP,
	Colvars:   writeColvars,
	OpenMM:    writeOpenMM,
}

// Check reports a target that does not exist.
func (t Target) Check() error { return usage.OneOf("target", t, Plumed, PlumedCPP, Colvars, OpenMM) }

// Config holds the choices of an export. The zero value exports every function but
// the constant, with the atom numbers of the model's own topology.
type Config struct {
	// Functions chooses among the functions by their numbers: 2 is φ₂, the model's output 1.
	Functions []int
	// Top is the topology of the system that will be simulated, if it numbers its
	// atoms otherwise than the one that the model was fitted on.
	Top string
	// Frames sets the range of the example bias, in place of the range that the model
	// keeps of its training data.
	Frames dataset.Frames
}

// A Result is an export, held in memory.
type Result struct {
	// Files starts with the one to give to the engine. It refers to the others by
	// name, so they belong in the folder where the simulation runs.
	Files     []File
	Functions []Function
	// Notes says what the simulation must provide for the values to be right.
	Notes []string
	// Warnings are reasons to doubt them, as when Top holds a mutant.
	Warnings []string
}

// A File has a name with no folder in it.
type File struct {
	Name     string
	Contents []byte
}

// Generate exports the functions of a pair's start. It writes nothing to disk.
func Generate(ctx context.Context, m *model.Model, to Target, c Config) (*Result, error) {
	if err := to.Check(); err != nil {
		return nil, err
	}
	n, err := newNetwork(m, c)
	if err != nil {
		return nil, err
	}
	r := &Result{Warnings: n.warnings}
	if r.Functions, err = functions(ctx, m, n.outputs, c.Frames); err != nil {
		return nil, err
	}
	r.Warnings = append(r.Warnings, flatness(m, n.outputs, r.Functions)...)
	if n.molecule != nil {
		r.note("Atom numbers are those of a system of %d atoms, as in %q.", n.molecule.Atoms, n.molecule.topology)
		r.Warnings = append(r.Warnings, stiffness(m, n.molecule)...)
	}
	if err := writers[to](n, r); err != nil {
		return nil, fmt.Errorf("cannot export to %s: %w", to, err)
	}
	return r, nil
}

func (r *Result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

func (r *Result) add(name string, contents []byte) {
	r.Files = append(r.Files, File{name, contents})
}
