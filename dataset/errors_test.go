package dataset

import (
	"errors"
	"testing"

	"github.com/koopgrad/koopgrad/fault"
)

func kindOf[E error](t *testing.T, err error) E {
	t.Helper()
	e, ok := errors.AsType[E](err)
	if !ok {
		t.Fatalf("%v is no %T", err, e)
	}
	return e
}

func TestErrorsHaveKindsAndNameFields(t *testing.T) {
	good := save(t, "good.csv", "a,b\n1.5,2.5\n0.5,3.5\n2.5,1.5\n")

	err := refusal(t, Options{Columns: []string{"c"}}, 1, good)
	same(t, "field", kindOf[*fault.SettingError](t, err).Field, "Columns")
	same(t, "path", kindOf[*fault.FileError](t, err).Path, good)

	short := kindOf[*fault.ShortDataError](t, refusal(t, Options{}, 5, good))
	same(t, "frames", [2]int{short.Have, short.Need}, [2]int{3, 6})

	for place, text := range map[string]string{
		`line 3 (data row 2), column "b"`: "a,b\n1.5,2.5\n0.5,NaN\n2.5,1.5\n",
		`line 4 (data row 3), column "a"`: "a,b\n1.5,2.5\n0.5,3.5\n2.5x,1.5\n",
		"line 4":                          "a,b\n1.5,2.5\n0.5,3.5\n2.5,1.5,7\n1.5,2.5\n",
	} {
		path := save(t, "bad.csv", text)
		bad := kindOf[*fault.FileError](t, refusal(t, Options{}, 1, good, path))
		same(t, "path and place", [2]string{bad.Path, bad.Place}, [2]string{path, place})
	}
}

func TestEveryRankGetsTheKindOfAnError(t *testing.T) {
	good, bad := save(t, "good.csv", "a\n1.5\n0.5\n2.5\n"), save(t, "bad.csv", "a\n1.5\nNaN\n2.5\n")
	errs := make([]error, 2)
	onRanks(2, func(c Cluster) {
		_, errs[c.Rank()] = Open(t.Context(), []string{good, bad}, Options{Cluster: c})
	})
	for _, err := range errs {
		same(t, "place", kindOf[*fault.FileError](t, err).Place, `line 3 (data row 2), column "a"`)
		same(t, "message", err.Error(), errs[1].Error())
		mentions(t, err.Error(), "; SkipMissing leaves")
		mentions(t, err, "; --skip-missing leaves")
	}
}
