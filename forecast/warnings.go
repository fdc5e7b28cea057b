package forecast

import (
	"fmt"

	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

// A tally counts forecasts, and those that stray, with the first step at which any does.
type tally struct{ all, strayed, first int }

func (t *tally) add(step int) {
	t.all++
	if step == 0 {
		return
	}
	t.strayed++
	if t.first == 0 || step < t.first {
		t.first = step
	}
}

// warnings says where some forecasts cannot be trusted.
func (p *Predictor) warnings(strays tally, steps int) (warnings []string) {
	if strays.strayed > 0 {
		subject := "The forecast runs"
		if strays.all > 1 {
			subject = fmt.Sprintf("%d of the %d forecasts run", strays.strayed, strays.all)
		}
		warnings = append(warnings, fmt.Sprintf("%s far outside the range of the training data, from step %d on. There it cannot be trusted, and the band does not hold. "+
			"One that diverges is held at %d times that range.", subject, strays.first, runaway))
	}
	skill := p.stored.Skill
	switch last := skill.Leads[len(skill.Leads)-1]; {
	case skill.Horizon == 0:
		warnings = append(warnings, "On held-out data, even the first step was hardly better than the mean.")
	case steps > skill.Horizon && skill.Horizon < last:
		next := 0
		for skill.Leads[next] <= skill.Horizon {
			next++
		}
		if steps >= skill.Leads[next] {
			warnings = append(warnings, fmt.Sprintf("On held-out data, forecasts were hardly better than the mean by step %d.", skill.Leads[next]))
		}
	case steps > last:
		warnings = append(warnings, fmt.Sprintf("Errors were measured only %s ahead, so beyond that the band is a guess.", phrase.Count(last, "step")))
	}
	return warnings
}
