// Bickley finds the coherent sets of the Bickley jet, and draws them in letters:
// the paper's second study.
//
//	go run ./examples/bickley
package main

import (
	"bytes"
	"context"
	"fmt"
	"log"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/systems"
)

const sets = 9

func main() {
	result, err := study(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("singular values %.3f\n%s\n", result.Spectrum.Values, draw(result.Sample))
}

func study(ctx context.Context) (*analysis.Result, error) {
	jet, err := systems.Lookup("bickley-narrow")
	if err != nil {
		return nil, err
	}
	// Each pair is a particle's start and end, so the operator is forward-backward.
	particles, err := jet.Pairs(ctx, 5000, 0, dataset.Options{})
	if err != nil {
		return nil, err
	}
	var config ranndy.Config
	config.Outputs = sets
	m, _, err := ranndy.Fit(ctx, particles, config)
	if err != nil {
		return nil, err
	}
	return analysis.Analyze(ctx, m, particles, analysis.Config{Clusters: sets, Brief: true})
}

// draw puts the letter of each particle's set where it starts, in [0, 20] × [−3, 3].
func draw(s *analysis.Sample) []byte {
	const width, height = 80, 14
	lines := make([][]byte, height)
	for i := range lines {
		lines[i] = bytes.Repeat([]byte{' '}, width)
	}
	for i, p := range s.Points {
		lines[min(int((3-p[1])/6*height), height-1)][min(int(p[0]/20*width), width-1)] = byte('a' + s.Clusters[i])
	}
	return bytes.Join(lines, []byte{'\n'})
}
