package study

import (
	"context"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/export"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/study/internal/outdir"
)

// An Exported describes the files that [Export] wrote.
type Exported struct {
	Overview
	Functions []export.Function
}

// exportRecord is export.json.
type exportRecord struct {
	Format    int               `json:"format"`
	Model     string            `json:"model"`
	Target    export.Target     `json:"target"`
	Functions []export.Function `json:"functions"`
	Notes     []string          `json:"notes"`
	Settings  settings          `json:"settings"`
	provenance
}

// Export writes a stored model into the folder job.Out, as collective variables for
// a simulation engine. The path is that of a model.npz, or of its folder, and the
// functions are as in [export.Config].
//
// data.Options.Top is the topology of the system that will be simulated. If data has
// trajectories, they set the range of the example bias, and are read as by [Apply].
func Export(ctx context.Context, path string, to export.Target, functions []int, data Data, job Job) (*Exported, error) {
	if to == "" {
		return nil, usage.Errorf("{To} is missing: choose %s, %s, %s or %s", export.Plumed, export.PlumedCPP, export.Colvars, export.OpenMM)
	}
	if err := to.Check(); err != nil {
		return nil, err
	}
	data.Options.Cluster = nil
	s, result := newSession(data, job), new(Exported)
	err := s.saveIn(job.Out, outdir.Export, func(dir *outdir.Dir) error {
		m, err := model.Load(modelFile(path))
		if err != nil {
			return err
		}
		m.Threads = s.threads
		r, err := result.generate(ctx, s, m, to, export.Config{Functions: functions, Top: data.Options.Top})
		if err != nil {
			return err
		}
		for _, f := range r.Files {
			if err := dir.StageBytes(f.Name, f.Contents); err != nil {
				return err
			}
		}
		result.Functions, result.Notes = r.Functions, append(result.Notes, r.Notes...)
		result.Warnings = append(result.Warnings, r.Warnings...)
		if f := r.Functions[0]; f.Min == f.Max {
			result.Warnings = append(result.Warnings, "The model keeps no range of its functions, so the example of a bias has no grid. "+
				"To get one, add the training data with --data.")
		}
		return result.commit(dir, exportRecord{
			Format: recordFormat, Model: path, Target: to, Functions: r.Functions, Notes: r.Notes,
			Settings: s.settings(), provenance: s.provenance(dir.Staged()),
		})
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

// generate makes the files, and describes the session's trajectories if it has any.
func (e *Exported) generate(ctx context.Context, s *session, m *model.Model, to export.Target, c export.Config) (*export.Result, error) {
	if !s.data.trajectories() {
		return export.Generate(ctx, m, to, c)
	}
	if err := s.data.check(); err != nil {
		return nil, err
	}
	s.data.Options.Like = &m.Schema
	in, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	defer in.close()
	e.Overview, c.Frames = s.overview(in), in.layout()
	warning, err := analysis.Outside(ctx, m, c.Frames)
	if err != nil {
		return nil, err
	}
	if warning != "" {
		e.Warnings = append(e.Warnings, warning)
	}
	return export.Generate(ctx, m, to, c)
}
