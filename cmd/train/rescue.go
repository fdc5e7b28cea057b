package main

import (
	"context"
	"slices"
	"sync"

	"github.com/koopgrad/koopgrad/cmd/train/internal/outdir"
)

// rescue keeps a model from being lost while it is analysed, which takes long on
// large data; a scheduler's SIGKILL follows its SIGTERM in seconds. It saves the
// model as an interrupted run of its own: now if the fit was interrupted, and
// otherwise as soon as ctx ends. Once release has returned, it writes no more.
func (a *app) rescue(ctx context.Context, o *outcome, saver *checkpointer) (release func()) {
	if !a.job.root() {
		return func() {}
	}
	record := a.result(o, nil)
	record.Interrupted = true
	record.Warnings = append(slices.Clone(o.warnings), "The run was stopped before its error bars and report. The same command with --resume adds them.")
	save := sync.OnceFunc(func() {
		if err := a.saveModelAlone(o, saver, record); err != nil {
			a.console.Warn("The model could not be saved ahead of its analysis: " + err.Error())
			return
		}
		a.console.Say("The model is saved in " + a.out + ". Its analysis follows; interrupt again to skip that.")
	})
	if o.interrupted {
		save()
	}
	stop := context.AfterFunc(ctx, save)
	return sync.OnceFunc(func() {
		if !stop() {
			save() // waits for the call that ctx has started
		}
	})
}

func (a *app) saveModelAlone(o *outcome, saver *checkpointer, record result) error {
	dir, err := a.claim(outdir.Fit)
	if err != nil {
		return err
	}
	defer dir.Discard()
	if err := dir.Stage("model.npz", o.model.Write); err != nil {
		return err
	}
	if err := saver.stage(dir); err != nil {
		return err
	}
	record.provenance = a.provenance(dir.Staged())
	return dir.Commit(record)
}
