package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/graph"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

// A Problem is the data of one fit as a network sees it, with the record so far.
type Problem struct {
	training.Settings
	Data    *dataset.Pairs
	Common  training.Common
	History *training.History
	Options graph.Options

	// Form is how the network's moments are taken, and Scoring how they are taken
	// for the scores that compare models. They differ under the paper's preset.
	Form, Scoring graph.Form
	// Inputs feed the network. Standard are the standardised ones, which they equal
	// except under the paper's preset.
	Inputs, Standard *Inputs
	// Split is nil if there are too few pairs to hold any out.
	Split *Split

	memory  int64
	summary *summary
	start   time.Time
	saved   time.Time // of the last checkpoint
}

// New reads the data once, to standardise it and to plan the held-out blocks.
func New(ctx context.Context, data *dataset.Pairs, c training.Common, s training.Settings) (*Problem, error) {
	p := &Problem{Data: data, Common: c, start: time.Now(), memory: c.Memory}
	if data == nil || data.Len() < 2 {
		return nil, errors.New("a fit needs at least two pairs")
	}
	if s.Operator == "" {
		if s.Operator = model.ForwardBackward; data.Sequential() {
			s.Operator = model.SelfAdjoint
		}
	}
	if p.memory == 0 {
		p.memory = dataset.DefaultMemory()
	}
	p.Settings, p.History = s, &training.History{Settings: s}
	p.Options = graph.Options{Precision: s.Precision, Threads: cmp.Or(c.Threads, runtime.GOMAXPROCS(0)), Memory: p.memory / 4}
	p.Scoring = graph.Form{Reversible: s.Operator == model.SelfAdjoint, Centred: true}
	p.Form = graph.Form{Reversible: p.Scoring.Reversible, Centred: s.Preset != Paper}

	p.Stage("scaling the inputs")
	var err error
	if p.summary, err = summarise(ctx, data, p.Options.Threads); err != nil {
		return nil, err
	}
	if err := p.standardise(); err != nil {
		return nil, err
	}
	if p.Inputs = p.Standard; s.Preset == Paper {
		p.Inputs = p.rawInputs()
	}
	if columns := data.Frames().Dim(); columns > data.Len() {
		p.Warn("there are more columns (%d) than pairs (%d), so chance alone can make a function look slow; go by the held-out score", columns, data.Len())
	}
	return p, nil
}

// On returns some of the pairs, as a program takes them.
func (p *Problem) On(in *Inputs, spans []graph.Span) graph.Data {
	d := graph.Data{Frames: in.Frames, Spans: spans, Weights: p.Data.Weights()}
	if p.Data.Ranks() > 1 {
		d.Sum = p.Data.Sum
	}
	return d
}

// All returns all the pairs, in group 0.
func (p *Problem) All() []graph.Span { return inGroup(nil, p.Data, 0) }

// Stage announces a part of the work.
func (p *Problem) Stage(name string) {
	if p.Common.Stage != nil {
		p.Common.Stage(name)
	}
}

// Warn records a warning, once.
func (p *Problem) Warn(format string, args ...any) { record(&p.History.Warnings, format, args) }

// Note records a remark, once.
func (p *Problem) Note(format string, args ...any) { record(&p.History.Notes, format, args) }

func record(list *[]string, format string, args []any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(*list, text) {
		*list = append(*list, text)
	}
}

// Seconds returns the time on the fit's clock.
func (p *Problem) Seconds() float64 { return time.Since(p.start).Seconds() }

// SetSeconds sets the fit's clock, to leave work out of it or to resume.
func (p *Problem) SetSeconds(s float64) {
	p.start = time.Now().Add(-time.Duration(s * float64(time.Second)))
}

// Record appends an epoch to the history and reports it.
func (p *Problem) Record(e training.Epoch) {
	e.Epoch, e.Limit = len(p.History.Epochs), p.Epochs
	p.History.Epochs = append(p.History.Epochs, e)
	if p.Common.Progress != nil {
		p.Common.Progress(e)
	}
}

// Stopped reports whether err comes from a context that has ended. Among several
// processes, it may be another's.
func Stopped(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}
