package study

import (
	"encoding/json"
	"time"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/numeric/finite"
	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
	"github.com/koopgrad/koopgrad/internal/text/shell"
	"github.com/koopgrad/koopgrad/model"
	"github.com/koopgrad/koopgrad/training"
)

// recordFormat rises only when a field of a JSON file changes its meaning.
const recordFormat = 1

// fitRecord is result.json. docs/files.md describes its fields.
type fitRecord struct {
	Format         int            `json:"format"`
	Model          string         `json:"model"`
	Operator       model.Operator `json:"operator"`
	Pairs          int            `json:"pairs"`
	EffectivePairs *float64       `json:"effective_pairs,omitempty"`
	Dimension      int            `json:"dimension"`
	Lag            int            `json:"lag"`
	Dt             float64        `json:"dt"`
	TimeUnit       string         `json:"time_unit"`
	Duration       *float64       `json:"duration,omitempty"`

	// The first two stand in for the spectrum's own, which a rescued model lacks.
	Values     []float64  `json:"values"`
	Timescales []*float64 `json:"timescales"`
	*analysis.Spectrum
	ValuesReal []float64       `json:"values_real,omitempty"`
	ValuesImag []float64       `json:"values_imag,omitempty"`
	Periods    []*float64      `json:"periods,omitempty"`
	Modes      []analysis.Mode `json:"modes,omitempty"`

	Omega              []number `json:"omega"`
	LayerScales        []number `json:"layer_scales,omitempty"`
	InputScales        []number `json:"input_scales,omitempty"`
	FirstLayer         string   `json:"first_layer,omitempty"`
	Ridge              number   `json:"ridge"`
	Score              number   `json:"score"`
	Objective          string   `json:"objective"`
	TrainingScore      number   `json:"training_score"`
	HeldOutScore       *number  `json:"heldout_score"`
	LinearHeldOutScore *number  `json:"linear_heldout_score"`
	Stop               string   `json:"stop"`
	Evaluations        int      `json:"evaluations"`
	Interrupted        bool     `json:"interrupted"`
	Warnings           []string `json:"warnings"`
	Notes              []string `json:"notes"`

	Drivers     []analysis.Driver     `json:"drivers,omitempty"`
	States      *analysis.States      `json:"states,omitempty"`
	Clusters    *analysis.Clusters    `json:"clusters,omitempty"`
	Importance  []analysis.Importance `json:"importance,omitempty"`
	Ensemble    *compare.Variation    `json:"ensemble,omitempty"`
	Preparation *dataset.Preparation  `json:"preparation,omitempty"`
	Forecast    *model.Skill          `json:"forecast,omitempty"`

	Settings fitSettings `json:"settings"`
	provenance
	Columns []string `json:"columns"`
	History []epoch  `json:"history"`
}

type epoch struct {
	Epoch    int      `json:"epoch"`
	Seconds  float64  `json:"seconds"`
	Score    number   `json:"score"`
	Omega    []number `json:"omega"`
	Gradient []number `json:"gradient"`
	Ridge    number   `json:"ridge"`
}

// fitSettings adds to the command what its defaults came to.
type fitSettings struct {
	settings
	training.Settings
}

// settings tell how to repeat a run.
type settings struct {
	Command   string   `json:"command"`
	Arguments []string `json:"arguments"`

	Data          []string `json:"data,omitempty"`
	X             string   `json:"x,omitempty"`
	Y             string   `json:"y,omitempty"`
	System        string   `json:"system,omitempty"`
	Samples       int      `json:"samples,omitempty"`
	Lag           int      `json:"lag,omitempty"`
	Stride        int      `json:"stride,omitempty"`
	Columns       []string `json:"columns,omitempty"`
	Periodic      []string `json:"periodic,omitempty"`
	Top           string   `json:"top,omitempty"`
	Features      string   `json:"features,omitempty"`
	Select        string   `json:"select,omitempty"`
	Against       string   `json:"against,omitempty"`
	PBC           string   `json:"pbc,omitempty"`
	SampleWeights string   `json:"sample_weights,omitempty"`
	LogWeights    string   `json:"log_weights,omitempty"`
	Bias          string   `json:"bias,omitempty"`
	Temperature   float64  `json:"temperature,omitempty"`
	EnergyUnit    string   `json:"energy_unit,omitempty"`
}

// provenance tells what made a run, and what it wrote.
type provenance struct {
	Version string   `json:"version"`
	Kernel  string   `json:"kernel"`
	Threads int      `json:"threads"`
	Ranks   int      `json:"ranks"`
	Memory  int64    `json:"memory"`
	Seconds float64  `json:"seconds"`
	Files   []string `json:"files"`
}

func (s *session) settings() settings {
	d, o := s.data, s.data.Options
	recorded := settings{
		Arguments: []string{},
		Data:      d.Files, X: d.X, Y: d.Y, System: d.System, Samples: d.Samples, Lag: d.Lag,
		Stride: o.Stride, Columns: o.Columns, Periodic: o.Periodic, Top: o.Top, Features: o.Features, Select: o.Select,
		Against: o.Against, PBC: o.PBC,
		SampleWeights: o.SampleWeights, LogWeights: o.LogWeights,
		Bias: o.Bias, Temperature: o.Temperature, EnergyUnit: o.EnergyUnit,
	}
	if words := s.Command.Words; len(words) > 0 {
		recorded.Command, recorded.Arguments = shell.Join(words), words[1:]
	}
	return recorded
}

func (s *session) provenance(files []string) provenance {
	return provenance{
		Version: s.Command.Version, Kernel: kernel.Name(), Threads: s.threads, Ranks: s.place.Size(), Memory: s.memory,
		Seconds: time.Since(s.Command.Started).Round(time.Millisecond).Seconds(), Files: files,
	}
}

func (r *Result) record(files []string) fitRecord {
	m, h, pairs := r.Model, r.History, r.input.pairs
	columns := pairs.Schema().Columns
	record := fitRecord{
		Format: recordFormat, Model: r.Spec.Model, Operator: m.Operator,
		Pairs: pairs.Len(), Dimension: len(columns), Columns: columns,
		Lag: pairs.Lag(), Dt: pairs.Dt(), TimeUnit: r.TimeUnit,
		Values: m.Values, Timescales: analysis.Timescales(m.Values, float64(m.Lag)*m.Dt),

		Omega: numbers(h.Omega), LayerScales: numbers(h.LayerScales), InputScales: numbers(h.InputScales), FirstLayer: h.FirstLayer,
		Ridge: number(h.Ridge), Score: number(h.Score), Objective: h.Objective, TrainingScore: number(h.TrainingScore),
		HeldOutScore: (*number)(h.HeldOutScore), LinearHeldOutScore: (*number)(h.LinearHeldOutScore),
		Stop: string(h.Stop), Evaluations: h.Evaluations, Interrupted: r.Interrupted,
		Warnings: orEmpty(r.Warnings), Notes: orEmpty(r.Notes),

		Preparation: m.Schema.Preparation, Forecast: r.skill(),
		Ensemble: r.Ensemble, Settings: fitSettings{r.session.settings(), h.Settings}, provenance: r.session.provenance(files),
		History: make([]epoch, len(h.Epochs)),
	}
	for _, value := range m.Eigenvalues() {
		record.ValuesReal, record.ValuesImag = append(record.ValuesReal, real(value)), append(record.ValuesImag, imag(value))
	}
	record.Periods = analysis.Periods(m.Eigenvalues(), float64(m.Lag)*m.Dt)
	if found := r.Analysis; found != nil {
		record.Timescales, record.Modes, record.Drivers = found.Spectrum.Timescales, found.Modes, found.Drivers
		record.EffectivePairs, record.Duration, record.Spectrum = &found.EffectivePairs, &found.Duration, &found.Spectrum
		record.States, record.Clusters, record.Importance = found.States, found.Clusters, found.Importance
	}
	for i, e := range h.Epochs {
		record.History[i] = epoch{
			Epoch: e.Epoch, Seconds: e.Seconds, Score: number(e.Score), Omega: numbers(e.Omega), Gradient: numbers(e.Gradient), Ridge: number(e.Ridge),
		}
	}
	return record
}

// A number is written as null if it is not finite, as at a failed trial point.
type number float64

func (n number) MarshalJSON() ([]byte, error) {
	if !finite.Is(float64(n)) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

func numbers(values []float64) []number {
	converted := make([]number, len(values))
	for i, v := range values {
		converted[i] = number(v)
	}
	return converted
}

// orEmpty makes JSON show an empty list as [], not null.
func orEmpty(texts []string) []string { return append([]string{}, texts...) }
