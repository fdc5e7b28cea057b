package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

func TestSpreadData(t *testing.T) {
	for line, want := range map[string]string{
		"--data a b --lag 1 --data c": "--data a --data b --lag 1 --data c",
		"apply m --data=a b -o f g":   "apply m --data=a --data b -o f g",
		"--data -a b -- c":            "--data -a --data b -- c",
	} {
		if got := strings.Join(spreadData(strings.Fields(line)), " "); got != want {
			t.Errorf("%s became %s", line, got)
		}
	}
}

func TestListKeepsBracketsAndQuotes(t *testing.T) {
	got, err := list(text[string])(`tanh, max(a*z,z),"sst, north",d_[1,2],open(`)
	if want := []string{"tanh", "max(a*z,z)", "sst, north", "d_[1,2]", "open("}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestByteSize(t *testing.T) {
	for word, want := range map[string]int64{
		"256MiB": 256 << 20, "1.5 gib": 3 << 29, "2GB": 2e9, "16G": 16 << 30, "1e9": 1e9,
		"512": 0, "MiB": 0, "-1G": 0, "1Gbit": 0, "1e30T": 0, "NaN": 0,
	} {
		if got, err := byteSize(word); got != want || (err != nil) != (want == 0) {
			t.Errorf("%s: got %d, %v; want %d", word, got, err, want)
		}
	}
}

func TestWording(t *testing.T) {
	got := []string{phrase.Brief(12345.6), phrase.Brief(0.012345)}
	if want := []string{"12346", "0.0123"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
