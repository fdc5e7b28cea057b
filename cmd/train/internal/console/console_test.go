package console

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestPlainLinesAreFew(t *testing.T) {
	var out, err bytes.Buffer
	c := New(&out, &err)
	for i := range 1001 {
		c.Step(i, 1000, fmt.Sprint("epoch ", i))
	}
	lines := strings.Split(strings.TrimSpace(err.String()), "\n")
	if len(lines) > 25 || lines[0] != "epoch 0" || lines[1] != "epoch 1" || lines[len(lines)-1] != "epoch 1000" || out.Len() > 0 {
		t.Errorf("got %q, and %q on standard output", lines, &out)
	}
}

func TestQuietKeepsWarningsOnce(t *testing.T) {
	var out, err bytes.Buffer
	c := New(&out, &err)
	c.SetQuiet(true)
	c.Stage("Reading")
	c.Step(0, 1, "epoch 0")
	c.Warn("early")
	p := new(Page)
	p.Warnings([]string{"early", "a.csv is late."})
	if e := c.Show(p); e != nil {
		t.Fatal(e)
	}
	if err.String() != "warning: early\nwarning: a.csv is late.\n" || out.String() != "Warning   Early.\nWarning   a.csv is late.\n" {
		t.Errorf("standard error has %q, and standard output %q", &err, &out)
	}
}

func TestBarFitsTheTerminal(t *testing.T) {
	var out, err bytes.Buffer
	c := New(&out, &err)
	c.columns = func() int { return 60 }
	c.Step(5, 10, "epoch 5  score 2.5000  "+strings.Repeat("ω", 100))
	c.Clear()
	if text := err.String(); !strings.Contains(text, "score 2.5000") || !strings.Contains(text, "%") || strings.Contains(text, "\n") {
		t.Errorf("not a bar on one line: %q", text)
	}
	for frame := range strings.SplitSeq(err.String(), "\r") {
		if n := utf8.RuneCountInString(frame); n >= 60 {
			t.Errorf("%d characters would wrap: %q", n, frame)
		}
	}
}

func TestPage(t *testing.T) {
	p := new(Page)
	p.Field("Data", "one two three four five six seven", "\x1b[2J\u202e\n")
	p.Table([][]string{{"φ", "unused", "value"}, {"φ₁₀", "", "1"}})
	want := `Data      one two three four
          five six seven
          \x1b[2J\u202e\n

  φ    value
  φ₁₀  1

`
	if got := p.render(30); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}
