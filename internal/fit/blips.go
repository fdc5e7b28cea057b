package fit

import (
	"cmp"
	"context"
	"slices"
)

// dropBlips leaves out each input that rests at one value but for a few episodes, in
// which it moves far less than the others do, as a cell under ice may. Standardised,
// such an episode would pass for the slowest process.
func (d *Data) dropBlips(ctx context.Context) error {
	const (
		tiny         = 0.01 // of the others' usual standard deviation
		mostEpisodes = 3
	)
	s := d.summary
	var suspects []int
	var spreads []float64
	for _, j := range d.Standard.kept {
		if _, rests := s.restingValue(j); rests {
			suspects = append(suspects, j)
		} else {
			spreads = append(spreads, s.std(j))
		}
	}
	if spreads == nil {
		return nil
	}
	slices.Sort(spreads)
	usual := spreads[len(spreads)/2]
	suspects = slices.DeleteFunc(suspects, func(j int) bool { return s.max[j]-s.min[j] > tiny*usual })
	if len(suspects) == 0 {
		return nil
	}
	episodes, away, err := d.countEpisodes(ctx, suspects)
	if err != nil {
		return err
	}
	kept := slices.DeleteFunc(slices.Clone(d.Standard.kept), func(j int) bool {
		k, suspected := slices.BinarySearch(suspects, j)
		return suspected && episodes[k] <= mostEpisodes && away[k] <= restless*float64(d.Len())
	})
	if len(kept) < len(d.Standard.kept) {
		d.keep(kept, "they are constant but for a blip, far smaller than the changes of the others")
	}
	return nil
}

// An input rests if it is away from one of its extremes for at most this share of the time.
const restless = 0.2

// restingValue returns the extreme at which an input may rest, going by its mean.
func (s *summary) restingValue(j int) (value float64, may bool) {
	near := restless * (s.max[j] - s.min[j])
	if s.mean[j]-s.min[j] <= near {
		return s.min[j], true
	}
	return s.max[j], s.max[j]-s.mean[j] <= near
}

// countEpisodes returns how often each input leaves its resting value over the start
// points, and at how many of them it is away.
func (d *Data) countEpisodes(ctx context.Context, inputs []int) (episodes, away []float64, err error) {
	const batchValues = 1 << 15
	frames := d.rawInputs().Frames
	dim := frames.Dim()
	buffer := make([]float64, max(batchValues/dim, 1)*dim)
	counts := make([]float64, 2*len(inputs))
	episodes, away = counts[:len(inputs)], counts[len(inputs):]
	wasAway := make([]bool, len(inputs))
	for _, span := range d.Spans() {
		for done := 0; done < span.N && err == nil; done += len(buffer) / dim {
			rows := buffer[:min(len(buffer), (span.N-done)*dim)]
			err = cmp.Or(frames.Read(rows, span.X+done), ctx.Err())
			for row := range slices.Chunk(rows, dim) {
				for k, j := range inputs {
					rest, _ := d.summary.restingValue(j)
					isAway := row[j] != rest
					if isAway {
						away[k]++
					}
					if isAway && !wasAway[k] {
						episodes[k]++
					}
					wasAway[k] = isAway
				}
			}
		}
	}
	d.Sum(counts)
	return episodes, away, err
}
