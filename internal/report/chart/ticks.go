package chart

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// ticks returns marks in [0, 1] whose labels do not overlap on an axis of the
// given length, and a note for the axis label if they share a factor or offset.
func (r *ruler) ticks(style text.Style, length vg.Length, horizontal bool) (ticks []plot.Tick, note string) {
	if r.axis.Names != nil {
		return r.nameTicks(style, length, horizontal), ""
	}
	most := int(length / 17)
	if horizontal {
		most = int(length / 26)
	}
	for most = min(max(most, 5), 11); ; most-- {
		switch {
		case r.axis.Ticks != nil:
			ticks = r.ownTicks(most)
		case r.log:
			ticks = r.logTicks(most)
		default:
			ticks, note = r.linearTicks(most)
		}
		if most <= 2 || !horizontal || !crowded(ticks, style, length) {
			return ticks, note
		}
	}
}

func (r *ruler) ownTicks(most int) (ticks []plot.Tick) {
	for _, t := range r.axis.Ticks(r.low, r.high, most) {
		ticks = append(ticks, plot.Tick{Value: clamp(r.unit(t.At)), Label: t.Label})
	}
	return ticks
}

func crowded(ticks []plot.Tick, style text.Style, length vg.Length) bool {
	end := vg.Length(math.Inf(-1))
	for _, t := range ticks {
		if t.IsMinor() {
			continue
		}
		middle, half := length*vg.Length(t.Value), style.Width(t.Label)/2
		if middle-half < end+6 {
			return true
		}
		end = middle + half
	}
	return false
}

// roundStep returns the least of 1, 2 and 5 times a power of ten that is at
// least the given step.
func roundStep(least float64) float64 {
	power := math.Pow10(decade(least))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= least {
			return m * power
		}
	}
	return 10 * power
}

func decade(v float64) int { return int(math.Floor(math.Log10(v) + 1e-9)) }

func (r *ruler) linearTicks(most int) (ticks []plot.Tick, note string) {
	step := roundStep(r.span() / float64(most))
	if r.axis.Whole {
		step = max(step, 1)
	}
	low, high := r.low, r.high
	var offset float64
	if r.span() < 1e-5*math.Abs(low) {
		coarse := math.Pow10(decade(r.span()) + 1)
		offset, _ = strconv.ParseFloat(strconv.FormatFloat(math.Round(low/coarse)*coarse, 'g', 14, 64), 64)
		low, high = low-offset, high-offset
	}
	exponent := decade(max(math.Abs(low), math.Abs(high)))
	if exponent >= -3 && exponent <= 5 {
		exponent = 0
	}
	decimals := max(0, exponent-decade(step))
	for k := math.Ceil(low/step - 1e-9); k <= high/step+1e-9; k++ {
		v := k*step + 0 // Adding zero turns −0 into 0.
		label := strconv.FormatFloat(v/math.Pow10(exponent), 'f', decimals, 64)
		ticks = append(ticks, plot.Tick{Value: clamp((v - low) / r.span()), Label: Minus(label)})
	}
	var parts []string
	if exponent != 0 {
		parts = append(parts, "× "+powerOfTen(exponent))
	}
	if offset != 0 {
		sign := "+ "
		if offset < 0 {
			sign = "− "
		}
		parts = append(parts, sign+strconv.FormatFloat(math.Abs(offset), 'g', -1, 64))
	}
	if parts != nil {
		note = " [" + strings.Join(parts, " ") + "]"
	}
	return ticks, note
}

func (r *ruler) logTicks(most int) (ticks []plot.Tick) {
	if r.span() < 0.8 {
		plain := ruler{extent: extent{low: math.Pow(10, r.low), high: math.Pow(10, r.high)}, axis: r.axis}
		step := roundStep(plain.span() / float64(most))
		for i := range most + 1 {
			if v := (math.Ceil(plain.low/step) + float64(i)) * step; v <= plain.high {
				ticks = append(ticks, plot.Tick{Value: clamp(r.unit(v)), Label: strconv.FormatFloat(v, 'g', 12, 64)})
			}
		}
		return ticks
	}
	every := int(math.Ceil(r.span() / float64(most)))
	between := 3*r.span() <= float64(most)+0.5 || r.span() < 1.7
	spelt := r.low > -4 && r.high < 5
	for e := int(math.Floor(r.low)); e <= int(math.Floor(r.high+1e-9)); e++ {
		for m := 1; m <= 9; m++ {
			u := (float64(e) + math.Log10(float64(m)) - r.low) / r.span()
			if u < -1e-9 || u > 1+1e-9 || m > 1 && r.span() > 6 || e%every != 0 && r.span() > 30 {
				continue
			}
			t := plot.Tick{Value: clamp(u)}
			switch labelled := m == 1 && e%every == 0 || between && (m == 2 || m == 5); {
			case !labelled:
			case spelt:
				t.Label = strconv.FormatFloat(float64(m)*math.Pow10(e), 'f', max(0, -e), 64)
			case m == 1:
				t.Label = powerOfTen(e)
			default:
				t.Label = strconv.Itoa(m) + "×" + powerOfTen(e)
			}
			ticks = append(ticks, t)
		}
	}
	return ticks
}

// nameTicks labels every category, or every few if they are too many.
func (r *ruler) nameTicks(style text.Style, length vg.Length, horizontal bool) (ticks []plot.Tick) {
	names := r.axis.Names
	least, room := style.Font.Size+1, vg.Length(92)
	if horizontal {
		for i := 0; i < len(names); i += 1 + len(names)/50 {
			least = max(least, min(style.Width(shorten(names[i], style, 40))+4, 32))
		}
	}
	every := max(1, int(math.Ceil(float64(least/length)*float64(len(names)))))
	if horizontal {
		room = length*vg.Length(every)/vg.Length(max(len(names), 1)) - 2
	}
	for i := 0; i < len(names); i += every {
		ticks = append(ticks, plot.Tick{Value: r.unit(float64(i)), Label: shorten(names[i], style, room)})
	}
	return ticks
}

func clamp(u float64) float64 { return min(max(u, 0), 1) }

func powerOfTen(e int) string { return "10" + Sup(Minus(strconv.Itoa(e))) }

// Minus gives a formatted number a true minus sign.
func Minus(number string) string { return strings.ReplaceAll(number, "-", "−") }
