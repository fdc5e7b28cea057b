package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/koopgrad/koopgrad/cmd/train/internal/outdir"
	"github.com/koopgrad/koopgrad/cmd/train/internal/shell"
)

// checkpointFormat is the version of the file. Every later release must read it.
const checkpointFormat = 1

// checkpointInterval is the most work that a kill loses, beyond one epoch.
const checkpointInterval = 10 * time.Second

// freeFlags may change between a fit and its continuation. Files may move,
// since the fit checks their contents.
var freeFlags = []string{
	"data", "x", "y", "top", "out", "force", "resume", "quiet", "no-report", "cpuprofile", "threads", "memory",
	"clusters", "states", "ensemble", "importance",
}

// A checkpoint file is this header as one line of JSON, and then the fit's state.
type checkpointHeader struct {
	Format  int                 `json:"format"`
	Command string              `json:"command"`
	Flags   map[string][]string `json:"flags"`
	SHA256  string              `json:"sha256"` // of the state
}

// A checkpointer keeps the latest state of a fit, and saves it now and then.
type checkpointer struct {
	app   *app
	dir   *outdir.Dir
	state []byte
	due   time.Time
}

func (a *app) newCheckpointer(dir *outdir.Dir) *checkpointer {
	return &checkpointer{app: a, dir: dir, due: time.Now().Add(checkpointInterval)}
}

// keep takes a new state. The disk is spared unless the fit is slow or is
// being stopped.
func (c *checkpointer) keep(state []byte, stopping bool) {
	if c.state = state; !stopping && time.Now().Before(c.due) {
		return
	}
	start := time.Now()
	if err := c.dir.SaveCheckpoint(c.encode()); err != nil {
		c.app.console.Warn("The fit goes on without a checkpoint: " + err.Error())
	}
	c.due = time.Now().Add(max(checkpointInterval, 20*time.Since(start)))
}

// stage adds the latest state, if there is one, to the files of an interrupted run.
func (c *checkpointer) stage(dir *outdir.Dir) error {
	if c.state == nil {
		return nil
	}
	return dir.StageBytes(outdir.Checkpoint, c.encode())
}

func (c *checkpointer) encode() []byte {
	header, _ := json.Marshal(checkpointHeader{
		Format:  checkpointFormat,
		Command: shell.Join(c.app.repeat()),
		Flags:   c.app.givenFlags(freeFlags...),
		SHA256:  digest(c.state),
	})
	return slices.Concat(header, []byte("\n"), c.state)
}

// load returns the state that --resume continues from, or nil to start anew.
func (c *checkpointer) load() ([]byte, error) {
	a, path := c.app, c.dir.Path(outdir.Checkpoint)
	if !a.resume {
		if _, err := os.Stat(path); err == nil {
			a.console.Warn(a.out + " holds an interrupted fit. This one starts anew; --resume would continue it.")
		}
		return nil, nil
	}
	contents, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		a.console.Warn(a.out + " holds no checkpoint to resume, so the fit starts from the beginning.")
		return nil, nil
	} else if err != nil {
		return nil, fmt.Errorf("cannot resume: %w", err)
	}
	var header checkpointHeader
	line, state, _ := bytes.Cut(contents, []byte("\n"))
	switch err := json.Unmarshal(line, &header); {
	case header.Format > checkpointFormat:
		return nil, fmt.Errorf("cannot resume: %s has format %d, which needs a later release", path, header.Format)
	case err != nil || header.SHA256 != digest(state):
		return nil, fmt.Errorf("cannot resume: %s is damaged; leave out --resume to start anew", path)
	}
	now := a.givenFlags(freeFlags...)
	names := slices.Concat(slices.Sorted(maps.Keys(header.Flags)), slices.Sorted(maps.Keys(now)))
	for _, name := range names {
		if was, is := spell(header.Flags, name), spell(now, name); was != is {
			return nil, fmt.Errorf("cannot resume: the interrupted fit had %s, and this one has %s; it was started as: %s", was, is, header.Command)
		}
	}
	c.state = state
	return state, nil
}

// spell writes a flag as it was given.
func spell(flags map[string][]string, name string) string {
	words, given := flags[name]
	if !given {
		return "no --" + name
	}
	return shell.Join(append([]string{"--" + name}, words...))
}

func digest(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }
