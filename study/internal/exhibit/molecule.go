package exhibit

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/internal/molecule"
	"github.com/koopgrad/koopgrad/internal/report"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// structuresPerState is the number of frames that stand for a state.
const structuresPerState = 5

// locateSample finds the file and frame of each pair of the sample. Each is
// known to one rank, so the sum over the ranks tells all of them.
func (s *Study) locateSample() []molecule.FrameID {
	frames, files := s.Analysis.Sample.Frame, s.Data.Sources()
	numbers := make(map[string]int, len(files))
	for i, path := range files {
		numbers[path] = i
	}
	places := make([]float64, 2*len(frames))
	for i, frame := range frames {
		if frame >= 0 {
			path, row := s.Data.Origin(frame)
			places[2*i], places[2*i+1] = float64(numbers[path]), float64(row)
		}
	}
	s.Data.Sum(places)
	origins := make([]molecule.FrameID, len(frames))
	for i := range origins {
		origins[i] = molecule.FrameID{Path: files[int(places[2*i])], Frame: int(places[2*i+1])}
	}
	return origins
}

// A state is a set of pairs of the sample.
type state struct {
	name, file string
	members    []int
	depth      func(member int) float64 // how clearly a pair belongs
}

// split sorts the sample into the metastable states if they were asked for, and
// otherwise, as the paper does, by the sign of φ₂.
func (s *Study) split() []state {
	sample, found := s.Analysis.Sample, s.Analysis.States
	if s.Config.States == 0 || found == nil {
		states := []state{
			{name: "φ₂ < 0", file: "phi2-negative", depth: func(i int) float64 { return -sample.Functions[i][1] }},
			{name: "φ₂ ≥ 0", file: "phi2-positive", depth: func(i int) float64 { return sample.Functions[i][1] }},
		}
		for i, f := range sample.Functions {
			side := &states[1]
			if f[1] < 0 {
				side = &states[0]
			}
			side.members = append(side.members, i)
		}
		return states
	}
	memberships := found.Memberships(mat.NewDense(len(sample.Functions), len(s.Model.Values), slices.Concat(sample.Functions...)))
	states := make([]state, len(found.Populations))
	for k := range states {
		states[k] = state{name: fmt.Sprint("state ", k), file: fmt.Sprint("state-", k), depth: func(i int) float64 { return memberships.At(i, k) }}
	}
	for i, k := range sample.States {
		states[k].members = append(states[k].members, i)
	}
	return states
}

// typical picks a few members, spread over time, from the half that belong most
// clearly. The others may be on their way in or out.
func (st state) typical() []int {
	core := slices.Clone(st.members)
	slices.SortStableFunc(core, func(i, j int) int { return cmp.Compare(st.depth(j), st.depth(i)) })
	core = core[:(len(core)+1)/2]
	slices.Sort(core)
	picks := make([]int, min(structuresPerState, len(core)))
	for i := range picks {
		picks[i] = core[(2*i+1)*len(core)/(2*len(picks))]
	}
	return picks
}

// molecularStates gives each state a contact map and sample structures.
func (s *Study) molecularStates(ctx context.Context) ([]report.MolecularState, report.Files, error) {
	spec, files := s.Data.Schema().Molecule, report.Files{}
	var shown []report.MolecularState
	for _, st := range s.split() {
		if len(st.members) == 0 {
			continue
		}
		m := report.MolecularState{Name: st.name, File: "structures/" + st.file + ".pdb"}
		for _, i := range st.members {
			m.Share += s.Analysis.Sample.Weights[i]
		}
		contacts, err := molecule.ContactFrequencies(ctx, spec, s.frames(st.members), s.Threads)
		if err == nil {
			m.Contacts, m.Cutoff, m.Residues = contacts.Frequency, contacts.Cutoff, contacts.Residues
		} else if !errors.Is(err, molecule.ErrNoMap) {
			return nil, nil, err
		}
		structures, err := molecule.Structures(ctx, spec, s.frames(st.typical()))
		if err != nil {
			return nil, nil, err
		}
		var pdb bytes.Buffer
		if err := structures.WritePDB(&pdb, "Sample structures of "+st.file); err != nil {
			return nil, nil, err
		}
		m.Structures, files[m.File] = structures.Traces(), pdb.Bytes()
		m.Origins = phrase.Each(structures.Origins(), molecule.FrameID.String)
		shown = append(shown, m)
	}
	return shown, files, nil
}

func (s *Study) frames(members []int) []molecule.FrameID {
	ids := make([]molecule.FrameID, len(members))
	for i, member := range members {
		ids[i] = s.origins[member]
	}
	return ids
}
