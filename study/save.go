package study

import (
	"context"
	"io"
	"maps"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/study/internal/outdir"
	"github.com/koopgrad/koopgrad/study/internal/rows"
)

// Save writes the model, result.json, the labels that were asked for and the report
// into a folder. The files appear together or not at all. A finished run there is
// replaced only with [Job.Force].
func (r *Result) Save(ctx context.Context, folder string) error {
	return r.session.saveIn(folder, outdir.Fit, func(dir *outdir.Dir) error { return r.save(ctx, dir, func() {}) })
}

// save calls release when the slow work is done, and it needs the folder to itself.
func (r *Result) save(ctx context.Context, dir *outdir.Dir, release func()) error {
	if err := dir.Stage("model.npz", r.Model.Write); err != nil {
		return err
	}
	if err := r.stageLabels(ctx, dir); err != nil {
		return err
	}
	if err := r.stagePatterns(dir); err != nil {
		return err
	}
	files := r.session.draw(&r.Overview, func() (map[string][]byte, error) { return r.Report(ctx) })
	release()
	if err := stageAll(dir, files); err != nil {
		return err
	}
	if r.Interrupted {
		if err := r.saver.stage(dir); err != nil {
			return err
		}
	}
	return r.commit(dir, r.record(dir.Staged()))
}

func stageAll(dir *outdir.Dir, files map[string][]byte) error {
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if err := dir.StageBytes(name, files[name]); err != nil {
			return err
		}
	}
	return nil
}

// stageLabels writes the clusters and the states of every frame, if they were
// asked for.
func (r *Result) stageLabels(ctx context.Context, dir *outdir.Dir) error {
	clusters, states := r.Analysis.Clusters, r.Analysis.States
	if r.Spec.States == 0 {
		states = nil
	}
	if clusters == nil && states == nil {
		return nil
	}
	whole := r.input
	if r.session.place.Size() > 1 { // This rank holds only its own part.
		var err error
		if whole, err = r.session.openAs(ctx, nil); err != nil {
			return err
		}
		defer whole.close()
		if r.session.data.Options.StartFrame != nil {
			if whole.pairs, err = whole.trajectories.Pairs(r.Model.Lag); err != nil {
				return err
			}
		}
		if p := r.Model.Schema.Preparation; p != nil {
			whole.source = whole.trajectories
			if whole.trajectories, err = whole.source.Prepare(*p); err != nil {
				return err
			}
		}
	}
	layout := whole.layout()
	if clusters != nil {
		err := dir.Stage("clusters.npy", func(w io.Writer) error {
			return layout.WriteLabels(w, func(emit func(int, []int) error) error { return clusters.Label(ctx, r.Model, layout, emit) })
		})
		if err != nil {
			return err
		}
	}
	if states == nil {
		return nil
	}
	err := dir.Stage("states.npy", func(w io.Writer) error {
		return layout.WriteLabels(w, func(emit func(int, []int) error) error { return states.Label(ctx, r.Model, layout, emit) })
	})
	if err != nil {
		return err
	}
	return dir.Stage("memberships.npy", func(w io.Writer) error {
		return layout.WriteTable(w, rows.NPY, make([]string, len(states.Populations)), func(emit func(int, *mat.Dense) error) error {
			return r.Model.Stream(ctx, layout, false, func(first int, f *mat.Dense) error { return emit(first, states.Memberships(f)) })
		})
	})
}
