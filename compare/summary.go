package compare

import (
	"slices"
)

// summarise groups runs by label, in the order of their first appearance.
func summarise(runs []Run) []Summary {
	var labels []string
	groups := map[string][]Run{}
	for _, r := range runs {
		if groups[r.Label] == nil {
			labels = append(labels, r.Label)
		}
		groups[r.Label] = append(groups[r.Label], r)
	}
	summaries := make([]Summary, len(labels))
	for i, label := range labels {
		summaries[i] = summary(groups[label])
	}
	return summaries
}

func summary(runs []Run) Summary {
	s := Summary{Model: runs[0].Model, Label: runs[0].Label, Settings: runs[0].Settings, Runs: len(runs), Curve: bands(runs)}
	var training, heldOut, seconds, toTarget, bytes []float64
	for _, r := range runs {
		switch {
		case r.Diverged:
			s.Diverged++
		case r.Error != "":
			s.Failed++
		default:
			seconds = append(seconds, r.Seconds)
		}
		training, heldOut = appendDefined(training, r.Training), appendDefined(heldOut, r.HeldOut)
		toTarget = appendDefined(toTarget, r.SecondsToTarget)
		if r.PeakBytes > 0 {
			bytes = append(bytes, float64(r.PeakBytes))
		}
	}
	s.Training, s.HeldOut, s.Seconds = spread(training), spread(heldOut), spread(seconds)
	s.Reached, s.SecondsToTarget, s.PeakBytes = len(toTarget), spread(toTarget), spread(bytes)
	return s
}

func bands(runs []Run) []Band {
	curve := []Band{}
	for k := 0; ; k++ {
		var band Band
		var training, heldOut, seconds []float64
		going := false
		for _, r := range runs {
			if k < len(r.Curve) {
				going, band.Epoch = true, r.Curve[k].Epoch
			} else if r.Error != "" || len(r.Curve) == 0 {
				continue
			}
			p := r.Curve[min(k, len(r.Curve)-1)]
			training, heldOut, seconds = appendDefined(training, p.Training), appendDefined(heldOut, p.HeldOut), append(seconds, p.Seconds)
		}
		if !going {
			return curve
		}
		band.Seconds, band.Training, band.HeldOut = spread(seconds).Median, spread(training), spread(heldOut)
		curve = append(curve, band)
	}
}

// spread is nil for no values.
func spread(values []float64) *Spread {
	n := len(values)
	if n == 0 {
		return nil
	}
	sorted := slices.Sorted(slices.Values(values))
	return &Spread{Median: (sorted[(n-1)/2] + sorted[n/2]) / 2, Min: sorted[0], Max: sorted[n-1]}
}

func appendDefined(values []float64, v *float64) []float64 {
	if v == nil {
		return values
	}
	return append(values, *v)
}
