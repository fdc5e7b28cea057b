package shell

import (
	"os/exec"
	"strings"
	"testing"
)

func TestPlainWordsStayPlain(t *testing.T) {
	if got, want := Join([]string{"train", "--periodic", "x=20,y", "runs/a-1.npz:X", "d_*"}), "train --periodic x=20,y runs/a-1.npz:X 'd_*'"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestShellReadsWordsBack(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("no sh")
	}
	words := []string{"", "a b", "it's", `"`, "$HOME", "`id`", "a;b", "*", "~", "#", "a\nb", `\`, "φ₂", "a(z)b", "{a,b}", "=x", "!"}
	out, err := exec.Command("sh", "-c", `printf '%s|' `+Join(words)).Output()
	if want := strings.Join(words, "|") + "|"; err != nil || string(out) != want {
		t.Errorf("got %q, %v; want %q", out, err, want)
	}
}
