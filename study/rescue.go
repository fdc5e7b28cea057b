package study

import (
	"context"
	"slices"
	"sync"

	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/study/internal/outdir"
)

// rescue keeps a model from being lost while it is analysed, which takes long on
// large data; a scheduler's SIGKILL follows its SIGTERM in seconds. It saves the
// model as an interrupted run of its own: now if the fit was interrupted, and
// otherwise as soon as ctx ends. Once release has returned, it writes no more.
func (r *Result) rescue(ctx context.Context) (release func()) {
	s := r.session
	fitted := *r.Model // The analysis adds to the model meanwhile.
	record := r.record(nil)
	record.Interrupted = true
	record.Warnings = append(slices.Clone(r.Warnings), "The run was stopped before its error bars and report. "+s.again()+" adds them.")
	save := sync.OnceFunc(func() {
		err := s.saveIn(s.Out, outdir.Fit, func(dir *outdir.Dir) error { return r.saveModelAlone(dir, &fitted, record) })
		if err != nil {
			s.warn("The model could not be saved ahead of its analysis: " + err.Error())
			return
		}
		s.say("The model is saved in " + s.Out + ". Its analysis follows; interrupt again to skip that.")
	})
	if r.Interrupted {
		save()
	}
	stop := context.AfterFunc(ctx, save)
	return sync.OnceFunc(func() {
		if !stop() {
			save() // waits for the call that ctx has started
		}
	})
}

func (r *Result) saveModelAlone(dir *outdir.Dir, m *model.Model, record fitRecord) error {
	if err := dir.Stage("model.npz", m.Write); err != nil {
		return err
	}
	if err := r.saver.stage(dir); err != nil {
		return err
	}
	record.provenance = r.session.provenance(dir.Staged())
	return dir.Commit(record)
}
