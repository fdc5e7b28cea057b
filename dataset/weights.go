package dataset

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"

	"github.com/koopgrad/koopgrad/internal/format/raw"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// weights returns the source of any kind of weight.
func (o Options) weights() string { return o.SampleWeights + o.LogWeights + o.Bias }

func (o Options) weighted() bool { return o.weights() != "" || o.Weights != nil }

func (o Options) weightField() string {
	switch {
	case o.Bias != "":
		return "Bias"
	case o.LogWeights != "":
		return "LogWeights"
	}
	return "SampleWeights"
}

// weightColumn returns the column that the weights are in, or "" if there are
// none or they are in a file.
func (l *loader) weightColumn(in *input) string {
	source := l.o.weights()
	if source == "" || in.header.find(source) >= 0 {
		return source
	}
	first, _, _ := strings.Cut(source, ",")
	if path, _ := splitName(first); exists(source) || exists(path) || strings.ContainsAny(path, `/\`) || dataSuffix.MatchString(path) {
		return ""
	}
	return source
}

// noWeight returns the given value that stands for a weight of 0.
func (o Options) noWeight() float64 {
	if o.logarithmic() {
		return math.Inf(-1)
	}
	return 0
}

// lacksWeight reports whether w is missing. A logarithm may well be −∞.
func (l *loader) lacksWeight(w float64) bool { return !(w < math.Inf(1)) || l.fills.index(w) >= 0 }

// checkWeight refuses a weight that cannot be used.
func (l *loader) checkWeight(w float64, place func() string) error {
	switch missing := l.lacksWeight(w); {
	case !missing && w < l.o.noWeight():
		return at(place(), usage.Advise("the weight %g is negative; if these are logarithms, give {LogWeights}", w))
	case !missing || l.o.SkipMissing:
		return nil
	}
	return at(place(), usage.Advise("the weight is missing or infinite; {SkipMissing} gives such frames no weight"))
}

// checkWeights checks the rank's share of a column of weights.
func (l *loader) checkWeights(f *file, column int) error {
	from, to := f.share.of(f.Rows)
	return f.weights.each(stretch{from, 1, to - from}, sideBatch, func(weights []float64, first int) error {
		for i, w := range weights {
			if err := l.checkWeight(w, func() string { return f.place(first+i, column) }); err != nil {
				return err
			}
		}
		return l.ctx.Err()
	})
}

// attachWeights reads the weights unless they are a column of the data, and
// tells each data file where its own begin.
func (l *loader) attachWeights() error {
	if !l.o.weighted() {
		return nil
	}
	if t := l.template; t.weight >= 0 {
		l.questionWeights(t.header.names[t.weight])
		return nil
	}
	starts := make([]int, len(l.facts)+1)
	for i, f := range l.facts {
		starts[i+1] = starts[i] + f.Rows
	}
	frames := starts[len(l.facts)]
	if !l.sequential {
		frames = starts[1]
	}
	read := l.weightsInFiles
	if l.o.Weights != nil {
		read = l.weightsInMemory
	}
	all, err := read(frames)
	if err != nil {
		return err
	}
	for _, f := range l.files {
		f.weights, f.firstWeight = &store{matrix: raw.RowMajor(all, raw.Float64, frames, 1)}, starts[f.Index]
	}
	return nil
}

// weightsInMemory checks [Options.Weights], and returns a reader of its bytes.
func (l *loader) weightsInMemory(frames int) (io.ReaderAt, error) {
	if err := checkWeightCount(len(l.o.Weights), frames); err != nil {
		return nil, usage.Errorf("{Weights}: %w", err)
	}
	for i, w := range l.o.Weights {
		if err := l.checkWeight(w, func() string { return fmt.Sprint("entry ", i) }); err != nil {
			return nil, usage.Errorf("{Weights}: %w", err)
		}
	}
	return bytes.NewReader(raw.Bytes(l.o.Weights)), nil
}

// weightsInFiles joins the files of weights, and returns a reader of the result.
func (l *loader) weightsInFiles(frames int) (io.ReaderAt, error) {
	names := []string{l.o.weights()}
	if path, _ := splitName(names[0]); !exists(path) {
		names = strings.Split(names[0], ",")
	}
	start := l.side.Len()
	w := bufio.NewWriterSize(l.side, writeBytes)
	for _, name := range names {
		if err := l.copyWeights(w, name, frames); err != nil {
			return nil, inFile(name, err)
		}
	}
	if err := w.Flush(); err != nil {
		return nil, err
	}
	all := l.side.Since(start)
	return all, inFile(l.o.weights(), checkWeightCount(int(all.Size())/raw.Float64.Size, frames))
}

func checkWeightCount(weights, frames int) error {
	if weights == frames {
		return nil
	}
	return fmt.Errorf("%s for %s; there must be one for every frame, before any stride", phrase.Count(weights, "weight"), phrase.Count(frames, "frame"))
}

// copyWeights checks the weights in FILE, FILE:ARRAY or FILE:COLUMN and writes
// them out. An array may have any shape if it has one for each of the frames.
func (l *loader) copyWeights(w *bufio.Writer, name string, frames int) error {
	// The options that describe the data file do not describe this one.
	other := &loader{ctx: l.ctx, sequential: true, aside: l.aside, o: Options{Time: "none", Decimal: l.o.Decimal, Encoding: l.o.Encoding}}
	defer func() {
		for _, h := range other.handles {
			h.rest()
		}
	}()
	path, column := splitName(name)
	if archiveSuffix.MatchString(path) {
		path, column = name, ""
	}
	in, err := other.open(0, source{name: path})
	if err != nil {
		return err
	}
	s, err := other.roles(in, "", "", "")
	if err == nil && column != "" {
		s.features, err = in.header.match(l.o.weightField(), column)
	}
	if err != nil {
		return err
	}
	source, can := in.reader.(weigher)
	if !can || !source.holdsWeights(len(s.features), frames) {
		return fmt.Errorf("the weights must be one column; choose from %s with FILE:COLUMN", quotedList(in.header.names))
	}
	if in.named {
		l.questionWeights(in.header.names[s.features[0]])
	} else {
		l.questionWeights(filepath.Base(name))
	}
	return source.scan(l, s.features, func(weights []float64, place func(i int) string) error {
		for i, weight := range weights {
			if err := l.checkWeight(weight, func() string { return place(i) }); err != nil {
				return err
			}
		}
		_, err := w.Write(raw.Bytes(weights))
		return err
	})
}

// appendWeights appends the weights of some rows of a file, if it has any.
func (l *loader) appendWeights(weights []float64, f *file, rows *sequence) ([]float64, error) {
	if f.weights == nil {
		return weights, nil
	}
	defer f.handle.rest()
	for _, part := range rows.parts {
		part.first += f.firstWeight
		err := f.weights.each(part, sideBatch, func(values []float64, _ int) error {
			for _, w := range values {
				if l.lacksWeight(w) {
					w = l.o.noWeight()
				}
				weights = append(weights, w)
			}
			return l.ctx.Err()
		})
		if err != nil {
			return nil, inFile(f.name, err)
		}
	}
	return weights, nil
}

// weigh sets the weights of the pairs to w / max w, or exp(w − max w) for
// logarithms, which cannot overflow. Frames that start no pair get 0.
func (l *loader) weigh(p *Pairs, given []float64, heaviest float64) error {
	if heaviest == 0 && l.o.Weights != nil {
		return usage.Errorf("{Weights}: the weights of all the pairs are zero")
	}
	if heaviest == l.o.noWeight() {
		return usage.Advise("%s %s: the weights of all the pairs are zero", usage.Mark(l.o.weightField()), l.o.weights())
	}
	logarithmic, unit := l.o.logarithmic(), l.o.logUnit()
	p.weights = make([]float64, p.frames.n)
	for _, s := range p.spans {
		for i := s.X; i < s.X+s.N; i++ {
			if logarithmic {
				p.weights[i] = math.Exp((given[i] - heaviest) / unit)
			} else {
				p.weights[i] = given[i] / heaviest
			}
		}
	}
	return nil
}
