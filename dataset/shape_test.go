package dataset

import (
	"fmt"
	"strings"
	"testing"
)

func TestDoubtfulLayoutsAreQuestioned(t *testing.T) {
	yearly := func(first int) func(int) string {
		return func(i int) string { return fmt.Sprint(first+i) + strings.Repeat(";0.5", 11) }
	}
	monthly := func(i int) string { return fmt.Sprintf("%d;%d;%.4f", 1958+i/12, 1+i%12, 1958+(float64(i)+0.5)/12) }
	for _, c := range []struct{ contents, warning string }{
		{series("", 30, yearly(1950)), "a row per month"},
		{series("Year;Jan;Feb;Mar;Apr;May;Jun;Jul;Aug;Sep;Oct;Nov", 30, yearly(1950)), "a row per month"},
		{series("", 30, yearly(0)), ""},
		{series("", 40, monthly), `"x2" rises evenly and is used as a feature; --columns`},
		{series("ETITLE:;TS", 30, numbers("ENERGY:;%g", 0, 100)), "--time 1"},
		{series("Time", 30, numbers("%g sec", 0, 0.5)), "neither numbers nor dates"},
		{"@ title \"a\"\n0 3\n1 5\n2 4\n&\n0 7\n1 2\n2 6\n&\n", "read the 2 sets"},
		{"@ title \"a\"\n0 3\n1 5\n2 4\n&\n", ""},
		{npyFile(squares(9*5*4), 9, 5, 4), "a field on a grid"},
		{npyFile(squares(9*5*2), 9, 5, 2), ""},
	} {
		warnings := open(t, Options{}, save(t, "data", c.contents)).Warnings()
		if mentions(t, warnings, c.warning); c.warning == "" {
			same(t, "warnings", warnings, nil)
		}
	}
}
