package dataset

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync"
	"testing"

	"github.com/koopgrad/koopgrad/internal/format/npy"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// failer is what testing.T and rapid.T have in common.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func same[T any](t failer, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %v\nwant %v", what, got, want)
	}
}

// mentions checks that a message holds all the parts. An error is worded with flags.
func mentions(t failer, message any, parts ...string) {
	t.Helper()
	if err, ok := message.(error); ok {
		message = usage.WithFlags(err)
	}
	for _, part := range parts {
		if text := fmt.Sprint(message); !strings.Contains(text, part) {
			t.Fatalf("%q does not mention %q", text, part)
		}
	}
}

func save(t testing.TB, name, contents string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	must(t, os.WriteFile(path, []byte(contents), 0o600))
	return path
}

func npyFile(data []float64, shape ...int) string {
	var b bytes.Buffer
	if err := npy.Write(&b, npy.Array{Shape: shape, Data: data}); err != nil {
		panic(err)
	}
	return b.String()
}

// fortranFile stores a matrix by column, as big-endian float32.
func fortranFile(data []float64, rows, cols int) string {
	header := fmt.Sprintf("{'descr': '>f4', 'fortran_order': True, 'shape': (%d, %d), }\n", rows, cols)
	b := append(binary.LittleEndian.AppendUint16([]byte(npy.Magic+"\x01\x00"), uint16(len(header))), header...)
	for j := range cols {
		for i := range rows {
			b, _ = binary.Append(b, binary.BigEndian, float32(data[i*cols+j]))
		}
	}
	return string(b)
}

func open(t *testing.T, o Options, paths ...string) *Trajectories {
	t.Helper()
	data, err := Open(t.Context(), paths, o)
	must(t, err)
	t.Cleanup(func() { must(t, data.Close()) })
	return data
}

func lagged(t *testing.T, data *Trajectories, lag int) *Pairs {
	t.Helper()
	p, err := data.Pairs(lag)
	must(t, err)
	t.Cleanup(func() { must(t, p.Close()) })
	return p
}

// refusal returns the error of opening files and pairing their frames.
func refusal(t *testing.T, o Options, lag int, paths ...string) error {
	t.Helper()
	data, err := Open(t.Context(), paths, o)
	if err == nil {
		_, err = data.Pairs(lag)
		must(t, data.Close())
	}
	if err == nil {
		t.Fatal("the data was accepted")
	}
	return err
}

func values(t failer, f Frames) []float64 {
	t.Helper()
	all := make([]float64, f.Len()*f.Dim())
	must(t, f.Read(all, 0))
	return all
}

// ends returns the first feature of x and of y for each pair.
func ends(t failer, p *Pairs) (pairs [][2]float64) {
	t.Helper()
	all, dim := values(t, p.Frames()), p.Frames().Dim()
	for _, s := range p.Spans() {
		for i := range s.N {
			pairs = append(pairs, [2]float64{all[(s.X+i)*dim], all[(s.Y+i)*dim]})
		}
	}
	return pairs
}

// A team is a cluster of goroutines.
type team struct {
	size, arrived int
	mutex         sync.Mutex
	sum           *[]float64
	done          chan struct{}
}

type member struct {
	*team
	rank int
}

func (m member) Rank() int { return m.rank }
func (m member) Size() int { return m.size }

func (m member) Sum(values []float64) {
	m.mutex.Lock()
	if m.arrived == 0 {
		m.sum, m.done = new(make([]float64, len(values))), make(chan struct{})
	}
	sum, done := *m.sum, m.done
	if len(sum) != len(values) {
		panic("the ranks sum vectors of different lengths")
	}
	for i, v := range values {
		sum[i] += v
	}
	if m.arrived++; m.arrived == m.size {
		m.arrived = 0
		close(done)
	}
	m.mutex.Unlock()
	<-done
	copy(values, sum)
}

// onRanks runs do on each rank of a new cluster.
func onRanks(size int, do func(c Cluster)) {
	shared := &team{size: size}
	var wg sync.WaitGroup
	for rank := range size {
		wg.Go(func() { do(member{shared, rank}) })
	}
	wg.Wait()
}
