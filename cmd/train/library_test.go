package main

import (
	"reflect"
	"testing"

	"github.com/koopgrad/koopgrad/compare"
	"github.com/koopgrad/koopgrad/study"
	"github.com/koopgrad/koopgrad/training"
)

// sameRecords compares two JSON files, but for the command line and the timings.
func sameRecords(t *testing.T, name string) {
	t.Helper()
	command, library := decode[map[string]any](t, "command/"+name), decode[map[string]any](t, "library/"+name)
	forget(command, "command", "arguments", "seconds")
	forget(library, "command", "arguments", "seconds")
	for field, want := range command {
		if !reflect.DeepEqual(library[field], want) {
			t.Errorf("%s: the library writes %s: %v, and the command %v", name, field, library[field], want)
		}
	}
	if len(command) != len(library) || len(command) < 10 {
		t.Errorf("%s: the library writes %d fields, and the command %d", name, len(library), len(command))
	}
}

func forget(value any, names ...string) {
	switch value := value.(type) {
	case map[string]any:
		for _, name := range names {
			delete(value, name)
		}
		for _, member := range value {
			forget(member, names...)
		}
	case []any:
		for _, item := range value {
			forget(item, names...)
		}
	}
}

func TestTheLibraryWritesTheCommandsResult(t *testing.T) {
	files := study.Data{Files: []string{"a.csv", "b.csv"}, Lag: 2}
	few := training.Common{Hidden: []int{24}, Epochs: new(3), LearningRate: 0.1}
	for flags, c := range map[string]struct {
		data study.Data
		spec study.Spec
	}{
		"--data a.csv b.csv --lag 2": {files, study.Spec{}},
		"--data a.csv b.csv --lag 2 --no-report --hidden 24 --epochs 3 --lr 0.1 --states 2 --ensemble 2": {
			files, study.Spec{Job: study.Job{NoReport: true}, Common: few, States: 2, Ensemble: 2},
		},
		"--system bickley --samples 200 --no-report --model vampnet --hidden 24 --epochs 3 --lr 0.1 --clusters 6": {
			study.Data{System: "bickley", Samples: 200}, study.Spec{Job: study.Job{NoReport: true}, Model: study.VAMPnet, Common: few, Clusters: 6},
		},
	} {
		workspace(t)
		succeed(t, flags+" --out command")
		result, err := study.Run(t.Context(), c.data, c.spec)
		if err != nil {
			t.Fatal(err)
		}
		if err := result.Save(t.Context(), "library"); err != nil {
			t.Fatal(err)
		}
		result.Close()
		sameRecords(t, "result.json")
		if read(t, "library/model.npz") != read(t, "command/model.npz") {
			t.Errorf("%s: the models differ", flags)
		}
	}
}

func TestTheLibraryWritesTheCommandsValidation(t *testing.T) {
	workspace(t)
	succeed(t, "validate --data a.csv --lags 1,2 --model linear --no-report --out command")
	spec := study.Spec{Job: study.Job{Out: "library", NoReport: true}, Model: study.Linear}
	if _, err := study.Validate(t.Context(), study.Data{Files: []string{"a.csv"}}, spec, compare.ValidateConfig{Lags: []int{1, 2}}); err != nil {
		t.Fatal(err)
	}
	sameRecords(t, "validate.json")
}
