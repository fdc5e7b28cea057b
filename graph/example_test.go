package graph_test

import (
	"context"
	"fmt"
	"log"

	"github.com/koopgrad/koopgrad/graph"
)

// ramp is the frames 0, 1, 2 and 3.
type ramp struct{}

func (ramp) Len() int { return 4 }
func (ramp) Dim() int { return 1 }
func (ramp) Read(dst []float64, first int) error {
	for i := range dst {
		dst[i] = float64(first + i)
	}
	return nil
}

// The mean of (ωx)² over the starts 0, 1 and 2 is 5ω²/3, with the slope 10ω/3.
func Example() {
	var omega, score, slope *graph.Node
	p, err := graph.Build(graph.Options{}, func(b *graph.Builder) []*graph.Node {
		omega = b.Scalar()
		psi := b.Activate("identity", b.Frames(1), omega, nil)
		c00, _, _ := b.Covariances(b.Moments(psi, graph.Form{}, 1))
		score = b.Trace(c00)
		slope = b.Gradient(score, omega)[0]
		return []*graph.Node{score, slope}
	})
	if err != nil {
		log.Fatal(err)
	}
	p.Use(graph.Data{Frames: ramp{}, Spans: []graph.Span{{X: 0, Y: 1, N: 3}}})
	p.Set(omega, 3)
	if err := p.Eval(context.Background(), score, slope); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f %.3f\n", p.Value(score), p.Value(slope))
	// Output: [15.000] [10.000]
}
