// Package ranks lets the processes of an MPI job act as one.
package ranks

import (
	"hash/fnv"
	"slices"
)

// A Cluster adds up numbers over its processes, as dataset.Cluster does.
type Cluster interface {
	Rank() int
	Size() int
	Sum(values []float64)
}

// A Place is this process's place in an MPI job. The zero value is a lone process.
// All ranks must call the methods that communicate, in the same order.
type Place struct {
	Cluster Cluster
}

// Rank counts from 0.
func (r Place) Rank() int {
	if r.Cluster == nil {
		return 0
	}
	return r.Cluster.Rank()
}

// Size is the number of ranks.
func (r Place) Size() int {
	if r.Cluster == nil {
		return 1
	}
	return r.Cluster.Size()
}

// Root reports whether this is the rank that prints and writes.
func (r Place) Root() bool { return r.Rank() == 0 }

func (r Place) sum(values []float64) {
	if r.Cluster != nil {
		r.Cluster.Sum(values)
	}
}

// Wait returns once every rank has come this far. After the last wait no other
// Rank can fail, so rank 0 is safe to write.
func (r Place) Wait() { r.sum([]float64{0}) }

// Broadcast returns rank 0's bytes on every rank; the others must pass none.
func (r Place) Broadcast(data []byte) []byte {
	if r.Cluster == nil {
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

// Sharing counts the ranks, this one included, that pass the same key.
func (r Place) Sharing(key string) int {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(key))
	own := float64(hash.Sum64() >> 11) // 53 bits, which a float64 holds exactly
	keys := make([]float64, r.Size())
	keys[r.Rank()] = own
	r.sum(keys)
	count := 0
	for _, k := range keys {
		if k == own {
			count++
		}
	}
	return count
}

// Least returns the smallest of the ranks' numbers.
func (r Place) Least(n int64) int64 {
	all := make([]float64, r.Size())
	all[r.Rank()] = float64(n)
	r.sum(all)
	return int64(slices.Min(all))
}
