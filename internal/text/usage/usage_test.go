package usage

import (
	"errors"
	"fmt"
	"io"
	"testing"
)

func TestSettingsAreRespeltThroughWrappersAndUsersTextIsNot(t *testing.T) {
	inner := Advise("column %q: %w; give {SkipMissing}", "{Lag} Lag", io.EOF)
	err := errors.Join(fmt.Errorf("Time.csv: %w", Errorf("{Time} or %s: %w", Mark("LearningRate"), inner)), Advise("{PBC}"))
	if got, want := err.Error(), "Time.csv: Time or LearningRate: column \"{Lag} Lag\": EOF; give SkipMissing\nPBC"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got, want := WithFlags(err), "Time.csv: --time or --lr: column \"{Lag} Lag\": EOF; give --skip-missing\n--pbc"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if setting, ok := errors.AsType[*Error](err); !ok || setting.Field != "Time" || !errors.Is(err, io.EOF) {
		t.Errorf("the kinds are lost: %#v", setting)
	}
	if _, ok := errors.AsType[*Error](inner); ok {
		t.Error("advice passes for a mistake in the settings")
	}
}
