package fit

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"reflect"
	"time"

	"github.com/koopgrad/koopgrad/training"
)

// A checkpoint is this line, a version byte, the CRC-32 of the rest, and then two
// gob values: an identity and the model's own state.
const (
	checkpointMagic   = "koopgrad checkpoint\n"
	checkpointVersion = 1
	checksumEnd       = 1 + crc32.Size
)

// ErrDamagedCheckpoint reports a state that cannot be resumed from.
var ErrDamagedCheckpoint = errors.New("cannot resume: the checkpoint is damaged")

// An identity ties a checkpoint to its data and settings.
type identity struct {
	Settings string // as JSON
	Pairs    int
	// Digest holds weighted sums of the inputs' means and spreads, and the lag.
	Digest [3]float64
}

// Checkpoints hands the states of a fit to the caller.
type Checkpoints struct {
	identity identity
	history  *training.History
	deliver  func(state []byte)
	saved    time.Time
}

func newCheckpoints(c training.Common, d *Data, h *training.History) *Checkpoints {
	var means, spreads float64
	for j, weight := range probe(len(d.summary.mean)) {
		means += weight * math.Abs(d.summary.mean[j]) / d.Standard.Scale[j]
		spreads += weight * d.summary.std(j)
	}
	id := identity{Pairs: d.Len(), Digest: [3]float64{means, spreads, float64(d.Lag())}}
	return &Checkpoints{identity: id, history: h, deliver: c.Checkpoint}
}

// Save hands a state to the caller's Checkpoint function, if there is one. Until the
// fit is interrupted it does so once a second at most, as an epoch may take far less.
func (c *Checkpoints) Save(state any) error {
	due := c.history.Stop == training.Interrupted || time.Since(c.saved) >= time.Second
	if c.deliver == nil || !due {
		return nil
	}
	c.saved = time.Now()
	settings, err := json.Marshal(c.history.Settings)
	c.identity.Settings = string(settings)
	var body bytes.Buffer
	encoder := gob.NewEncoder(&body)
	if err := errors.Join(err, encoder.Encode(c.identity), encoder.Encode(state)); err != nil {
		return fmt.Errorf("cannot encode the checkpoint: %w", err)
	}
	head := append([]byte(checkpointMagic), checkpointVersion)
	head = binary.LittleEndian.AppendUint32(head, crc32.ChecksumIEEE(body.Bytes()))
	c.deliver(append(head, body.Bytes()...))
	return nil
}

// A Checkpoint is a saved state that has been opened.
type Checkpoint struct {
	identity identity
	settings training.Settings
	decoder  *gob.Decoder
}

// readCheckpoint opens a state that a fit of the named model saved.
func readCheckpoint(state []byte, model string) (*Checkpoint, error) {
	rest, ok := bytes.CutPrefix(state, []byte(checkpointMagic))
	switch {
	case !ok || len(rest) < checksumEnd:
		return nil, ErrDamagedCheckpoint
	case rest[0] > checkpointVersion:
		return nil, fmt.Errorf("cannot resume: the checkpoint has format %d, and this release reads up to format %d", rest[0], checkpointVersion)
	case binary.LittleEndian.Uint32(rest[1:]) != crc32.ChecksumIEEE(rest[checksumEnd:]):
		return nil, ErrDamagedCheckpoint
	}
	c := &Checkpoint{decoder: gob.NewDecoder(bytes.NewReader(rest[checksumEnd:]))}
	if c.decoder.Decode(&c.identity) != nil || json.Unmarshal([]byte(c.identity.Settings), &c.settings) != nil {
		return nil, ErrDamagedCheckpoint
	}
	if c.settings.Model != model {
		return nil, c.otherSettings()
	}
	return c, nil
}

func (c *Checkpoint) otherSettings() error {
	return fmt.Errorf("cannot resume: the checkpoint was made with other settings: %s", c.identity.Settings)
}

// checkSettings refuses settings in which the caller has changed one of the checkpoint's.
func (c *Checkpoint) checkSettings(s training.Settings) error {
	if !reflect.DeepEqual(s, c.settings) {
		return c.otherSettings()
	}
	return nil
}

// checkData refuses other data than the checkpoint was made from.
func (c *Checkpoint) checkData(own identity) error {
	// Another number of processes rounds differently. The means are in standard
	// deviations, and may be nothing but rounding.
	const relative, ofMeans = 1e-9, 1e-12
	absolute := [3]float64{ofMeans}
	same := c.identity.Pairs == own.Pairs
	for i, v := range own.Digest {
		same = same && math.Abs(c.identity.Digest[i]-v) <= relative*math.Abs(v)+absolute[i]
	}
	if !same {
		return errors.New("cannot resume: the checkpoint was made from other data")
	}
	return nil
}

// Restore decodes the model's own state.
func (c *Checkpoint) Restore(state any) error {
	if c.decoder.Decode(state) != nil {
		return ErrDamagedCheckpoint
	}
	return nil
}
