package main

import (
	"bytes"
	"math"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/koopgrad/koopgrad/internal/host/ranks"
)

// A pair of goroutines stands for a job of two ranks.
type twin struct {
	rank       int
	send, hear chan []float64
}

func (w twin) Rank() int { return w.rank }
func (w twin) Size() int { return 2 }
func (w twin) Sum(values []float64) {
	w.send <- slices.Clone(values)
	for i, v := range <-w.hear {
		values[i] += v
	}
}

// succeedOnTwoRanks returns rank 0's summary, and checks that rank 1 is silent.
func succeedOnTwoRanks(t *testing.T, line string) string {
	t.Helper()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(-1))
	links := [2]chan []float64{make(chan []float64, 1), make(chan []float64, 1)}
	var printed [2]bytes.Buffer
	var group sync.WaitGroup
	for rank := range 2 {
		group.Go(func() {
			a := newApp(&printed[rank], &printed[rank], ranks.Place{Cluster: twin{rank, links[rank], links[1-rank]}})
			if a.run(t.Context(), strings.Fields(line)) != exitDone {
				t.Errorf("rank %d: %s", rank, &printed[rank])
				close(links[rank])
			}
		})
	}
	group.Wait()
	if printed[1].Len() > 0 {
		t.Errorf("rank 1 printed %q", &printed[1])
	}
	return printed[0].String()
}

func TestTwoRanksAgreeWithOne(t *testing.T) {
	workspace(t)
	const fit = "--data a.csv b.csv --lag 2 --precision 64 --clusters 2 --no-report" + small
	succeed(t, fit+" --out one")
	contains(t, succeedOnTwoRanks(t, fit+" --out two"), "on 2 ranks")
	one, two := decode[result](t, "one/result.json"), decode[result](t, "two/result.json")
	if two.Pairs != one.Pairs || math.Abs(two.Values[1]-one.Values[1]) > 1e-6 || math.Abs(two.Noise-one.Noise) > 1e-6 ||
		read(t, "two/clusters.npy") != read(t, "one/clusters.npy") {
		t.Errorf("one process finds %v, and two find %v or other clusters", one.Values, two.Values)
	}

	succeedOnTwoRanks(t, "apply two --data a.csv b.csv --out f.npy")
	if rows := len(load(t, "f.npy")); rows != 3000 {
		t.Errorf("apply wrote %d rows", rows)
	}
}

func TestTwoRanksResume(t *testing.T) {
	workspace(t)
	const fit = "--data a.csv --lag 1 --precision 64 --optimizer adam --tol 0 --no-report --out run" + small
	tryUntil(t, fit, "epoch 2 ")
	if printed := succeedOnTwoRanks(t, fit+" --resume"); decode[result](t, "run/result.json").Interrupted || strings.Contains(printed, "no checkpoint") {
		t.Error(printed)
	}
}
