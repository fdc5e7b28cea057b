package dataset

import (
	"os"
	"testing"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
)

// FuzzReshaped starts from the layouts in which a row is not a frame.
func FuzzReshaped(f *testing.F) {
	for _, path := range []string{saveSea(f, fourMonths, twoLats, twoLons), saveParticles(f, false)} {
		contents, err := os.ReadFile(path)
		must(f, err)
		f.Add(contents, false)
	}
	f.Add([]byte(npyFile(squares(24), 4, 2, 3)), true)
	f.Add([]byte("time,lat,lon,v\n0,0,1,5\n0,0,2,6\n0,5,1,7\n1,0,1,8\n1,0,2,9\n1,5,1,3\n"), false)
	f.Add([]byte("1980 1980\n1980 1 2 3 4 5 6 7 8 9 10 11 -99\n-99\n"), false)
	f.Add([]byte("# a\n# TimeStep Number-of-rows\n# Row c\n0 1\n1 2\n5 1\n1 4\n"), false)
	f.Fuzz(func(t *testing.T, contents []byte, field bool) {
		data, err := Open(t.Context(), []string{save(t, "data", string(contents))}, Options{Field: field, SkipMissing: true})
		if err != nil {
			return
		}
		if !finite.All(values(t, data.Frames())...) {
			t.Error("a value is not finite")
		}
		must(t, data.Close())
	})
}
