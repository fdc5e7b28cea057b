package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
	"github.com/koopgrad/koopgrad/training"
)

// An Overview is what every job tells of its input and its output.
type Overview struct {
	// Data and Columns describe the input, in a line each.
	Data, Columns string
	// TimeUnit is that of the timescales, such as "ps" or "frames", or "" if unknown.
	TimeUnit string
	// Notes tell what was inferred or left out. Warnings are reasons to doubt the result.
	Notes, Warnings []string
	// Files names what was last saved, relative to its folder. The first is the record.
	Files []string
}

func (s *session) overview(in *input) Overview {
	d := in.described()
	return Overview{
		Data: s.describeData(in), Columns: describeColumns(d.Schema()), TimeUnit: d.TimescaleUnit(),
		Notes: slices.Clone(d.Notes()), Warnings: slices.Clone(d.Warnings()),
	}
}

func (s *session) describeData(in *input) string {
	d := in.described()
	unit := d.TimescaleUnit()
	text := in.name
	switch {
	case in.pairs == nil:
	case in.pairs.Sequential():
		text += ": " + phrase.Count(in.pairs.Len(), "pair")
		if runs := in.trajectories.Runs(); runs > max(1, len(s.data.Files)) {
			text += " from " + phrase.Count(runs, "unbroken run")
		}
		text += " at a lag of " + phrase.Count(in.pairs.Lag(), "frame")
		if unit != "frames" {
			text += " (" + phrase.WithUnit(float64(in.pairs.Lag())*d.Dt(), unit) + ")"
		}
	default:
		text += ": " + phrase.Count(in.pairs.Len(), "pair")
		if unit != "lags" {
			text += ", " + phrase.WithUnit(float64(in.pairs.Lag())*d.Dt(), unit) + " apart"
		}
	}
	if d.Stride() > 1 {
		text += fmt.Sprintf(", with a stride of %d", d.Stride())
	}
	if s.place.Size() > 1 {
		text += fmt.Sprintf(", on %d ranks", s.place.Size())
	}
	return text
}

func describeColumns(s dataset.Schema) string {
	const most = 10
	text := strings.Join(s.Columns, ", ")
	if len(s.Columns) > most {
		text = phrase.Count(len(s.Columns), "column") + ": " + phrase.Abridge(s.Columns, 4)
	}
	var periodic []string
	for j, period := range s.Periods {
		if period == 2*math.Pi {
			periodic = append(periodic, s.Columns[j]+" (2π)")
		} else if period != 0 {
			periodic = append(periodic, s.Columns[j]+" ("+phrase.Brief(period)+")")
		}
	}
	if len(periodic) == len(s.Columns) && len(periodic) > 1 && slices.Max(s.Periods) == slices.Min(s.Periods) {
		return text + "; all periodic " + periodic[0][len(s.Columns[0])+1:]
	}
	if len(periodic) > 0 {
		text += "; periodic: " + phrase.Abridge(periodic, 4)
	}
	return text
}

var modelTitles = map[string]string{RaNNDy: "RaNNDy", VAMPnet: "VAMPnet", Linear: "linear"}

var firstLayers = map[string]string{"components": "on the leading linear components", "metric": "on a learnt metric"}

func describeModel(spec Spec, h *training.History) string {
	parts := []string{modelTitles[spec.Model], string(h.Settings.Operator)}
	if spec.Preset != "" {
		parts[0] += " as in the paper"
	}
	if spec.Model != Linear {
		parts = append(parts, fmt.Sprintf("hidden %s with %s", strings.Join(phrase.Each(h.Settings.Hidden, strconv.Itoa), ","), h.Settings.Activation))
	}
	if reads := firstLayers[h.FirstLayer]; reads != "" {
		parts = append(parts, reads)
	}
	return strings.Join(parts, ", ")
}

var stopReasons = map[training.Stop]string{
	training.EpochLimit: "stopped at the limit",
	training.EarlyStop:  "stopped early, as the held-out score no longer rose,",
}

func describeTuning(h *training.History) string {
	var parts []string
	if len(h.Omega) > 0 {
		parts = append(parts, "ω = "+phrase.Join(h.Omega, phrase.Brief))
	}
	parts = append(parts, "ridge "+phrase.Brief(h.Ridge))
	if n := len(h.Epochs); h.Settings.Epochs == 0 && h.Settings.Model != Linear {
		parts = append(parts, "no updates")
	} else if n > 0 && h.Settings.Model != Linear {
		parts = append(parts, cmp.Or(stopReasons[h.Stop], string(h.Stop))+" after "+phrase.Count(h.Epochs[n-1].Epoch, "epoch"))
	}
	return strings.Join(parts, "; ")
}
