package study

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/koopgrad/koopgrad/internal/molecule"
	"github.com/koopgrad/koopgrad/internal/text/shell"
	"github.com/koopgrad/koopgrad/internal/text/usage"
	"github.com/koopgrad/koopgrad/study/internal/outdir"
)

// checkpointFormat is the version of the file. Every later release must read it.
const checkpointFormat = 1

// checkpointInterval is the most work that a kill loses, beyond one epoch.
const checkpointInterval = 10 * time.Second

// A checkpoint file is this header as one line of JSON, and then the fit's state.
type checkpointHeader struct {
	Format  int                 `json:"format"`
	Command string              `json:"command"`
	Flags   map[string][]string `json:"flags"`
	SHA256  string              `json:"sha256"` // of the state
	// PBC is absent from the checkpoints that were written before molecules were made whole.
	PBC string `json:"pbc"`
}

// A checkpointer keeps the latest state of a fit, and saves it now and then.
type checkpointer struct {
	session *session
	dir     *outdir.Dir // nil if this process keeps no checkpoints
	state   []byte
	pbc     string // of the checkpoint that was loaded
	due     time.Time
}

func (s *session) newCheckpointer(dir *outdir.Dir) *checkpointer {
	return &checkpointer{session: s, dir: dir, due: time.Now().Add(checkpointInterval)}
}

// keep takes a new state. The disk is spared unless the fit is slow or is
// being stopped.
func (c *checkpointer) keep(state []byte, stopping bool) {
	c.state = state
	if c.dir == nil || !stopping && time.Now().Before(c.due) {
		return
	}
	start := time.Now()
	if err := c.dir.SaveCheckpoint(c.encode()); err != nil {
		c.session.warn("The fit goes on without a checkpoint: " + err.Error())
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
		Command: shell.Join(c.session.Command.Words),
		Flags:   c.session.Command.Flags,
		SHA256:  digest(c.state),
		PBC:     cmp.Or(c.session.data.Options.PBC, molecule.Whole),
	})
	return slices.Concat(header, []byte("\n"), c.state)
}

// load returns the state that a fit continues from, or nil to start anew.
func (c *checkpointer) load(resume bool) ([]byte, error) {
	s, path := c.session, c.dir.Path(outdir.Checkpoint)
	if !resume {
		if _, err := os.Stat(path); err == nil {
			s.warn(s.Out + " holds an interrupted fit. This one starts anew. " + s.again() + " would continue it.")
		}
		return nil, nil
	}
	c.dir.Sweep()
	contents, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		s.warn(s.Out + " holds no checkpoint to resume, so the fit starts from the beginning.")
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
		return nil, usage.Advise("cannot resume: %s is damaged; leave out {Continue} to start anew", path)
	}
	if err := header.checkFlags(s.Command.Flags); err != nil {
		return nil, err
	}
	c.state, c.pbc = state, cmp.Or(header.PBC, molecule.AsFormat1)
	return state, nil
}

// restorePBC lets a checkpoint that is older than the setting meet the features
// that it was made from. All ranks call it.
func (c *checkpointer) restorePBC() {
	saved, o := string(c.session.place.Broadcast([]byte(c.pbc))), &c.session.data.Options
	if saved == molecule.AsFormat1 && o.PBC == "" {
		o.PBC = saved
	}
}

// checkFlags names a flag that has changed, if commands ran both fits. The fit
// itself compares the data and the settings in any case.
func (h checkpointHeader) checkFlags(now map[string][]string) error {
	if h.Flags == nil || now == nil {
		return nil
	}
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(h.Flags)), slices.Sorted(maps.Keys(now))) {
		if was, is := spell(h.Flags, name), spell(now, name); was != is {
			return fmt.Errorf("cannot resume: the interrupted fit had %s, and this one has %s; it was started as: %s", was, is, h.Command)
		}
	}
	return nil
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
