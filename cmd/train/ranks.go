package main

import (
	"hash/fnv"
	"slices"

	"github.com/koopgrad/koopgrad/dataset"
)

// ranks is this process's place in an MPI job. The zero value is a lone process.
// All ranks must call the methods that communicate, in the same order.
type ranks struct {
	cluster dataset.Cluster
}

func (r ranks) rank() int {
	if r.cluster == nil {
		return 0
	}
	return r.cluster.Rank()
}

func (r ranks) size() int {
	if r.cluster == nil {
		return 1
	}
	return r.cluster.Size()
}

// root reports whether this is the rank that prints and writes.
func (r ranks) root() bool { return r.rank() == 0 }

func (r ranks) sum(values []float64) {
	if r.cluster != nil {
		r.cluster.Sum(values)
	}
}

// wait returns once every rank has come this far. After the last wait no other
// rank can fail, so rank 0 is safe to write.
func (r ranks) wait() { r.sum([]float64{0}) }

// broadcast returns rank 0's bytes on every rank; the others must pass none.
func (r ranks) broadcast(data []byte) []byte {
	if r.cluster == nil {
		return data
	}
	length := []float64{float64(len(data))}
	if r.sum(length); length[0] == 0 {
		return nil
	}
	values := make([]float64, int(length[0]))
	for i, b := range data {
		values[i] = float64(b)
	}
	r.sum(values)
	data = make([]byte, len(values))
	for i, v := range values {
		data[i] = byte(v)
	}
	return data
}

// sharing counts the ranks, this one included, that pass the same key.
func (r ranks) sharing(key string) int {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(key))
	own := float64(hash.Sum64() >> 11) // 53 bits, which a float64 holds exactly
	keys := make([]float64, r.size())
	keys[r.rank()] = own
	r.sum(keys)
	count := 0
	for _, k := range keys {
		if k == own {
			count++
		}
	}
	return count
}

// least returns the smallest of the ranks' numbers.
func (r ranks) least(n int64) int64 {
	all := make([]float64, r.size())
	all[r.rank()] = float64(n)
	r.sum(all)
	return int64(slices.Min(all))
}
