package study

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/host/build"
	"github.com/koopgrad/koopgrad/internal/host/ranks"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/study/internal/outdir"
	"github.com/koopgrad/koopgrad/systems"
)

// A Job says how any of this package's jobs is run.
type Job struct {
	// Out is the folder, or the file, that the job writes. It is checked before the
	// work starts. A job whose result has a Save method may leave it empty.
	Out string
	// Force lets a job replace a finished run in its folder.
	Force bool
	// NoReport skips the report, its figures, and the work that only they need.
	NoReport bool

	Listener Listener
	Command  Command
}

// A Listener hears how a job goes. Any of its functions may be nil.
type Listener struct {
	// Stage announces a part of the work, and Advance how much of that part is done.
	Stage   func(text string)
	Advance func(done, total int)
	// Step announces each of many fits.
	Step func(done, total int, text string)
	// Warn gets the warnings that should not wait for the result, and Say other such
	// news. Both may be called from another goroutine.
	Warn, Say func(text string)
}

// A Command tells the records and reports of a job which program ran it.
type Command struct {
	// Words are a command line that repeats the job.
	Words []string
	// Flags maps the flags that decide a fit to their values. A checkpoint keeps
	// them, and a command with other ones may not resume from it.
	Flags map[string][]string
	// Version defaults to that of this module, and Started to the start of the job.
	Version string
	Started time.Time
}

// A session is what all jobs share: the data, this process's resources, and a voice.
type session struct {
	Job
	data    Data
	place   ranks.Place
	threads int
	memory  int64

	// These say how a built-in system is simulated and read.
	seed           uint64
	rawCoordinates bool
	lagSetting     string // the setting by which the caller chose a lag, if any
}

// begin checks the data's settings, and starts a session.
func begin(data Data, job Job) (*session, error) {
	if err := data.check(); err != nil {
		return nil, err
	}
	return newSession(data, job), nil
}

// newSession is [begin] for a job that may have no data.
func newSession(data Data, job Job) *session {
	s := &session{Job: job, data: data, place: ranks.Place{Cluster: data.Options.Cluster}}
	s.threads = cmp.Or(data.Options.Threads, runtime.GOMAXPROCS(0))
	if s.memory = data.Options.Memory; s.memory == 0 {
		s.memory = dataset.DefaultMemory()
	}
	s.Command.Version = cmp.Or(job.Command.Version, build.Version())
	if job.Command.Started.IsZero() {
		s.Command.Started = time.Now()
	}
	return s
}

// settleLag gives a built-in system its own lag, and insists on one for trajectories.
func (s *session) settleLag() error {
	switch {
	case s.data.Lag != 0:
		s.lagSetting = "Lag"
	case s.data.System != "":
		system, err := systems.Lookup(s.data.System)
		s.data.Lag = system.Lag
		return err
	case s.data.trajectories():
		return usage.Errorf("{Lag} is missing: the number of frames between the two states of a pair")
	}
	return nil
}

// claim checks on rank 0 that a job may write to a folder. The other ranks get nil,
// as does a job with no folder.
func (s *session) claim(folder string, kind outdir.Kind) (*outdir.Dir, error) {
	if folder == "" || !s.place.Root() {
		return nil, nil
	}
	return outdir.Claim(folder, kind, s.Force, s.data.paths())
}

// saveIn claims a folder on rank 0, and lets write fill it.
func (s *session) saveIn(folder string, kind outdir.Kind, write func(*outdir.Dir) error) error {
	if folder == "" {
		return usage.Errorf("{Out} is missing: name a folder for the results")
	}
	dir, err := s.claim(folder, kind)
	if dir == nil {
		return err
	}
	defer dir.Discard()
	return write(dir)
}

// commit completes a folder with its record, and lists the files in the overview.
func (o *Overview) commit(dir *outdir.Dir, record any) error {
	if err := dir.Commit(record); err != nil {
		return err
	}
	names := dir.Staged()
	last := len(names) - 1
	o.Files = slices.Concat(names[last:], names[:last])
	return nil
}

func (s *session) stage(text string) {
	if s.Listener.Stage != nil {
		s.Listener.Stage(text)
	}
}

func (s *session) advance(done, total int) {
	if s.Listener.Advance != nil {
		s.Listener.Advance(done, total)
	}
}

// step reports the progress of a job made of many fits.
func (s *session) step(p compare.Progress) {
	if s.Listener.Step != nil && p.Done < p.Total {
		s.Listener.Step(p.Done, p.Total, fmt.Sprintf("fit %d of %d: %s", p.Done+1, p.Total, p.Label))
	}
}

func (s *session) warn(warnings ...string) {
	if s.Listener.Warn == nil {
		return
	}
	for _, w := range warnings {
		s.Listener.Warn(w)
	}
}

func (s *session) say(text string) {
	if s.Listener.Say != nil {
		s.Listener.Say(text)
	}
}
