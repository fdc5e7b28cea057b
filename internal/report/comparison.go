package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// Render draws the report of an experiment.
func (c *Comparison) Render() (Files, error) { return c.page().render() }

func (c Comparison) page() *page {
	if c.Result == nil {
		c.Result = &compare.Comparison{}
	}
	r := c.Result
	var warnings []string
	for _, run := range r.Runs {
		if run.Error != "" && !run.Diverged {
			warnings = append(warnings, run.Label+" failed: "+run.Error)
		}
	}
	p := &page{Run: c.merged(warnings, r.Notes), Kind: "comparison: " + name(r.Experiment)}
	c.answer(p)
	switch r.Experiment {
	case "learning-rate":
		p.section("Head to head", c.duelFigure(), c.rateFigure())
		p.section("Every rate", c.sweepFigures()...)
	case "distributions":
		p.section("Distributions", c.distributionFigure())
	case "surface":
		p.section("Surface", c.surfaceFigure())
	case "runtime":
		p.section("Cost", c.costFigure())
		p.section("Learning curves", c.curveFigure("curves", "Learning curves", c.series(r.Summaries)))
	default:
		p.section("Results", c.rankFigure())
		p.section("Learning curves", c.curveFigure("curves", "Learning curves", c.series(r.Summaries)))
	}
	return p
}

func median(s *compare.Spread) float64 {
	m, _, _ := spread(s)
	return m
}

func heldOut(s compare.Summary) float64 { return median(s.HeldOut) }

// best returns the index of the summary of greatest merit, or −1 if none has
// any. Those with runs that diverged or failed come only after all the others.
func best(summaries []compare.Summary, merit func(compare.Summary) float64) int {
	winner := -1
	sound := func(s compare.Summary) bool { return s.Diverged+s.Failed == 0 }
	for i, s := range summaries {
		switch {
		case math.IsNaN(merit(s)):
		case winner < 0, sound(s) && !sound(summaries[winner]):
			winner = i
		case sound(s) == sound(summaries[winner]) && merit(s) > merit(summaries[winner]):
			winner = i
		}
	}
	return winner
}

// champions returns the best summary of each model.
func (c *Comparison) champions() (list []compare.Summary) {
	for _, group := range groups(c.Result.Summaries, func(s compare.Summary) string { return s.Model }) {
		if i := best(group, heldOut); i >= 0 {
			list = append(list, group[i])
		}
	}
	return list
}

// groups splits a list by a key, in the order in which the keys first appear.
func groups[T any, K comparable](list []T, key func(T) K) [][]T {
	return each(distinct(each(list, key)), func(k K) []T {
		return slices.DeleteFunc(slices.Clone(list), func(v T) bool { return key(v) != k })
	})
}

func (c *Comparison) answer(p *page) {
	r := c.Result
	winner := best(r.Summaries, heldOut)
	p.Headline = "No fit gave a held-out score"
	if winner >= 0 {
		s := r.Summaries[winner]
		p.Headline = "Best on held-out data: " + name(s.Label) + ", with " + score(heldOut(s))
		p.Lead = append(p.Lead, c.margin(winner))
	}
	switch {
	case r.Surface != nil:
		p.Headline, p.Lead = c.surfaceAnswer()
	case r.Target != nil:
		winner = best(r.Summaries, func(s compare.Summary) float64 {
			if 2*s.Reached <= s.Runs {
				return math.NaN()
			}
			return -median(s.SecondsToTarget)
		})
		p.Lead = append([]string{sentence(p.Headline)}, p.Lead...)
		p.Headline = "No model reliably reaches a held-out score of " + score(*r.Target)
		if winner >= 0 {
			s := r.Summaries[winner]
			p.Headline = fmt.Sprintf("First to a held-out score of %s: %s, in %s\u00a0s", score(*r.Target), name(s.Label), number(median(s.SecondsToTarget)))
			for i, other := range r.Summaries {
				if _, fastest, _ := spread(other.SecondsToTarget); i != winner && fastest <= s.SecondsToTarget.Max {
					p.Lead = append([]string{"Its range of times overlaps that of " + name(other.Label) + ", so the order may be luck."}, p.Lead...)
					break
				}
			}
		}
	}
	p.Lead = slices.DeleteFunc(p.Lead, func(s string) bool { return s == "" })
	if len(p.Lead) > 1 {
		p.Lead = []string{strings.Join(p.Lead, " ")}
	}
	if r.Score != "" {
		p.Lead = append(p.Lead, "Training and held-out scores all measure the same thing, and higher is better: "+literal(r.Score)+".")
	}
	if champions := c.champions(); len(champions) > 1 {
		for _, s := range champions {
			p.Cards = append(p.Cards, card{capital(name(s.Label)), score(heldOut(s)), "the model’s best held-out score"})
		}
	}
	diverged := 0
	for _, s := range r.Summaries {
		diverged += s.Diverged
	}
	if p.Cards != nil || diverged > 0 {
		p.Cards = append(p.Cards, card{"Diverged", fmt.Sprint(diverged), "of " + phrase.Count(len(r.Runs), "fit")})
	}
	p.Table = c.summaryTable(winner)
}

// margin says whether the winner's lead is larger than the spread over seeds. Its
// rival is the best of the other models, if there are any.
func (c *Comparison) margin(winner int) string {
	all := c.Result.Summaries
	next := "The best of another model is "
	others := slices.DeleteFunc(slices.Clone(all), func(s compare.Summary) bool { return s.Model == all[winner].Model })
	if len(others) == 0 {
		next, others = "Next is ", slices.Delete(slices.Clone(all), winner, winner+1)
	}
	second := best(others, heldOut)
	if second < 0 {
		return ""
	}
	text := next + name(others[second].Label) + ", with " + score(heldOut(others[second])) + "."
	switch {
	case len(c.Result.Seeds) < 2:
		return text + " With one seed, a small difference may be luck; --seeds shows the spread."
	case all[winner].HeldOut.Min > others[second].HeldOut.Max:
		return text + " Their ranges over the seeds do not overlap."
	}
	return text + " Their ranges over the seeds overlap, so the order may be luck."
}

const mebibyte = 1 << 20

func (c *Comparison) summaryTable(winner int) *table {
	r := c.Result
	if len(r.Summaries) == 0 {
		return nil
	}
	t := &table{Head: []string{"Setting", "Held-out score", "Training score", "Seconds"}, Note: "From one seed."}
	if len(r.Seeds) > 1 {
		t.Note = fmt.Sprintf("Medians over %d seeds, with the range in brackets. Fits that diverged or failed do not count in them.", len(r.Seeds))
	}
	t.Note += " A fit is scored at the epoch that it keeps, which may be its best and not its last."
	if r.Target != nil {
		t.Head = append(t.Head, "Seconds to target", "Memory (MiB)")
	}
	troubled := slices.ContainsFunc(r.Summaries, func(s compare.Summary) bool { return c.trouble(s) != "" })
	if troubled {
		t.Head = append(t.Head, "Remarks")
	}
	for i, s := range r.Summaries {
		cells := []string{name(s.Label), withRange(score)(spread(s.HeldOut)), withRange(score)(spread(s.Training)), number(median(s.Seconds))}
		if r.Target != nil {
			cells = append(cells, withRange(number)(spread(s.SecondsToTarget)), number(median(s.PeakBytes)/mebibyte))
		}
		if troubled {
			cells = append(cells, c.trouble(s))
		}
		t.Rows = append(t.Rows, row{cells, i == winner})
	}
	return t
}

// trouble says what went wrong with a summary's runs, if anything did.
func (c *Comparison) trouble(s compare.Summary) string {
	var parts []string
	note := func(n int, what string) {
		switch {
		case n <= 0:
		case n == s.Runs:
			parts = append(parts, what)
		default:
			parts = append(parts, fmt.Sprintf("%d of %d %s", n, s.Runs, what))
		}
	}
	note(s.Diverged, "diverged")
	note(s.Failed, "failed")
	if c.Result.Target != nil {
		note(s.Runs-s.Reached-s.Diverged-s.Failed, "fell short")
	}
	return strings.Join(parts, ", ")
}
