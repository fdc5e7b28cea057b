package dataset

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
)

// Cluster is a group of processes that share a dataset, such as MPI's.
type Cluster interface {
	Rank() int
	Size() int
	// Sum adds values up over all ranks, in place.
	Sum(values []float64)
}

type alone struct{}

func (alone) Rank() int     { return 0 }
func (alone) Size() int     { return 1 }
func (alone) Sum([]float64) {}

// A share is the part of a file's frames that one rank owns, as fractions.
type share struct{ from, to float64 }

func (s share) empty() bool { return s.from >= s.to }
func (s share) whole() bool { return s == share{0, 1} }

// of returns the half-open range of the share among n things.
func (s share) of(n int) (from, to int) { return int(s.from * float64(n)), int(s.to * float64(n)) }

// shareOut lays the files end to end by size, and gives each rank an equal
// length of them. If whole is set, a file goes to the rank that has its middle.
// Neighbouring ranks compute their common bound alike, so no frame is lost.
func shareOut(sizes []int64, whole bool, rank, ranks int) []share {
	var total, start float64
	for _, size := range sizes {
		total += float64(max(size, 1))
	}
	shares := make([]share, len(sizes))
	for i := range sizes {
		size := float64(max(sizes[i], 1))
		bound := func(rank int) float64 {
			fraction := min(max((total*float64(rank)/float64(ranks)-start)/size, 0), 1)
			if whole || rank == ranks {
				return math.Round(fraction)
			}
			return fraction
		}
		shares[i] = share{bound(rank), bound(rank + 1)}
		start += size
	}
	return shares
}

// A message is what one rank tells the others: a value, or why it has none.
type message[T any] struct {
	Value   T
	Failure *failure
}

// exchange returns the value of every rank. If any rank has an error, they all
// get that of the lowest one, so none is left waiting for the others.
func exchange[T any](c Cluster, value T, failure error) ([]T, error) {
	if c.Size() == 1 {
		return []T{value}, failure
	}
	own := message[T]{Value: value}
	if failure != nil {
		own = message[T]{Failure: newFailure(failure)}
	}
	var encoded bytes.Buffer
	encodeErr := gob.NewEncoder(&encoded).Encode(own)
	values := make([]T, c.Size())
	for rank, data := range gather(c, encoded.Bytes()) {
		var m message[T]
		switch err := gob.NewDecoder(bytes.NewReader(data)).Decode(&m); {
		case err != nil:
			return nil, fmt.Errorf("cannot understand rank %d: %w", rank, errors.Join(err, encodeErr))
		case m.Failure == nil:
			values[rank] = m.Value
		case rank == c.Rank():
			return nil, failure
		default:
			return nil, m.Failure.restore()
		}
	}
	return values, nil
}

// gather returns the bytes of every rank. Each rank adds its own, four to a
// number, to a vector that is zero elsewhere.
func gather(c Cluster, own []byte) [][]byte {
	words := make([]float64, c.Size())
	own = append(own, 0, 0, 0)
	words[c.Rank()] = float64(len(own) / 4)
	c.Sum(words)
	starts := make([]int, c.Size()+1)
	for rank, n := range words {
		starts[rank+1] = starts[rank] + int(n)
	}
	vector := make([]float64, starts[c.Size()])
	for i := range len(own) / 4 {
		vector[starts[c.Rank()]+i] = float64(binary.LittleEndian.Uint32(own[4*i:]))
	}
	c.Sum(vector)
	all := make([][]byte, c.Size())
	for rank := range all {
		for _, word := range vector[starts[rank]:starts[rank+1]] {
			all[rank] = binary.LittleEndian.AppendUint32(all[rank], uint32(word))
		}
	}
	return all
}
