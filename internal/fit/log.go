package fit

import (
	"fmt"
	"slices"
	"time"

	"github.com/koopgrad/koopgrad/training"
)

// A Log keeps a fit's history and its clock, and tells the caller how it goes.
type Log struct {
	History *training.History
	// Track and KeepInitial are those of [training.Common]. They add to the history,
	// and never change the model.
	Track, KeepInitial bool

	progress func(training.Epoch)
	stage    func(string)
	start    time.Time
}

func newLog(c training.Common, s training.Settings) *Log {
	return &Log{
		History: &training.History{Settings: s}, Track: c.Track, KeepInitial: c.KeepInitial,
		progress: c.Progress, stage: c.Stage, start: time.Now(),
	}
}

// Stage announces a part of the work.
func (l *Log) Stage(name string) {
	if l.stage != nil {
		l.stage(name)
	}
}

// Warn records a warning, once.
func (l *Log) Warn(format string, args ...any) { record(&l.History.Warnings, format, args) }

// Note records a remark, once.
func (l *Log) Note(format string, args ...any) { record(&l.History.Notes, format, args) }

func record(list *[]string, format string, args []any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(*list, text) {
		*list = append(*list, text)
	}
}

// Seconds returns the time on the fit's clock.
func (l *Log) Seconds() float64 { return time.Since(l.start).Seconds() }

// SetSeconds sets the fit's clock, to leave work out of it or to resume.
func (l *Log) SetSeconds(s float64) {
	l.start = time.Now().Add(-time.Duration(s * float64(time.Second)))
}

// Record appends an epoch to the history and reports it.
func (l *Log) Record(e training.Epoch) {
	e.Epoch, e.Limit = len(l.History.Epochs), l.History.Settings.Epochs
	l.History.Epochs = append(l.History.Epochs, e)
	if l.progress != nil {
		l.progress(e)
	}
}
