package phrase

import "testing"

func TestPhrases(t *testing.T) {
	for want, got := range map[string]string{
		"0 rows":          Count(0, "row"),
		"1 row":           Count(1, "row"),
		"999 processes":   Count(999, "process"),
		"1,234,567 pairs": Count(1234567, "pair"),
		"-100,000":        Number(-100000),
		"":                List([]int{}, 2),
		"a":               List([]string{"a"}, 2),
		"1, 2 and 3":      List([]int{1, 2, 3}, 3),
		"1, 2 and 3 more": List([]int{1, 2, 3, 4, 5}, 2),
		"1 month":         Amount("1", "months"),
		"1 ps":            Amount("1", "ps"),
		"2 days":          Amount("2", "days"),
		"3":               Amount("3", ""),
		"φ₁₀":             Function(9),
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestCellsAreNeverFormulas(t *testing.T) {
	for _, text := range []string{"=1+1", "+x", "-z*z", "@SUM(A1)", "#name", " =1", "\n=1", "\tx", "\rx"} {
		if got := Cell(text); got != "'"+text {
			t.Errorf("%q becomes %q", text, got)
		}
	}
	for _, text := range []string{"", " ", "a-b", "φ=1"} {
		if got := Cell(text); got != text {
			t.Errorf("%q becomes %q", text, got)
		}
	}
}
