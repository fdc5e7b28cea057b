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
	"time"

	"github.com/koopgrad/koopgrad/training"
)

// A checkpoint is this line, a version byte, the CRC-32 of the rest, and then two
// gob values: an identity and the model's own state.
const (
	checkpointMagic   = "koopgrad checkpoint\n"
	checkpointVersion = 1
)

// An identity ties a checkpoint to its data and settings.
type identity struct {
	Settings string
	Pairs    int
	// Digest holds weighted sums of the inputs' means and spreads, and the lag.
	Digest [3]float64
}

func (p *Problem) identity() identity {
	settings, _ := json.Marshal(p.History.Settings) // plain, finite values
	id := identity{Settings: string(settings), Pairs: p.Data.Len()}
	for j, weight := range probe(len(p.summary.mean)) {
		id.Digest[0] += weight * math.Abs(p.summary.mean[j]) / p.Standard.Scale[j]
		id.Digest[1] += weight * p.summary.std(j)
	}
	id.Digest[2] = float64(p.Data.Lag())
	return id
}

// Save hands a state to the caller's Checkpoint function, if there is one. Until the
// fit is interrupted it does so once a second at most, as an epoch may take far less.
func (p *Problem) Save(state any) error {
	if p.Common.Checkpoint == nil || p.History.Stop != training.Interrupted && time.Since(p.saved) < time.Second {
		return nil
	}
	p.saved = time.Now()
	var body bytes.Buffer
	encoder := gob.NewEncoder(&body)
	if err := errors.Join(encoder.Encode(p.identity()), encoder.Encode(state)); err != nil {
		return fmt.Errorf("cannot encode the checkpoint: %w", err)
	}
	head := binary.LittleEndian.AppendUint32(append([]byte(checkpointMagic), checkpointVersion), crc32.ChecksumIEEE(body.Bytes()))
	p.Common.Checkpoint(append(head, body.Bytes()...))
	return nil
}

// ErrDamagedCheckpoint reports a state that cannot be resumed from.
var ErrDamagedCheckpoint = errors.New("cannot resume: the checkpoint is damaged")

// Restore decodes the caller's Resume into state, and reports whether there was one.
func (p *Problem) Restore(state any) (bool, error) {
	if p.Common.Resume == nil {
		return false, nil
	}
	rest, ok := bytes.CutPrefix(p.Common.Resume, []byte(checkpointMagic))
	switch {
	case !ok || len(rest) < 5:
		return false, ErrDamagedCheckpoint
	case rest[0] > checkpointVersion:
		return false, fmt.Errorf("cannot resume: the checkpoint has format %d, and this release reads up to format %d", rest[0], checkpointVersion)
	case binary.LittleEndian.Uint32(rest[1:]) != crc32.ChecksumIEEE(rest[5:]):
		return false, ErrDamagedCheckpoint
	}
	var saved identity
	decoder, own := gob.NewDecoder(bytes.NewReader(rest[5:])), p.identity()
	if decoder.Decode(&saved) != nil {
		return false, ErrDamagedCheckpoint
	}
	for i, v := range own.Digest {
		// Another number of processes rounds differently.
		if saved.Pairs != own.Pairs || math.Abs(saved.Digest[i]-v) > 1e-9*math.Abs(v)+1e-12*float64(1-min(i, 1)) {
			return false, errors.New("cannot resume: the checkpoint was made from other data")
		}
	}
	if saved.Settings != own.Settings {
		return false, fmt.Errorf("cannot resume: the checkpoint was made with other settings: %s", saved.Settings)
	}
	if decoder.Decode(state) != nil {
		return false, ErrDamagedCheckpoint
	}
	return true, nil
}
