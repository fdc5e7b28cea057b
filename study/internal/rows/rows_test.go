package rows

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"
)

// column is frames of one number each.
type column []float64

func (c column) Len() int { return len(c) }
func (c column) Dim() int { return 1 }
func (c column) Read(dst []float64, first int) error {
	copy(dst, c[first:])
	return nil
}

func TestRowsKeepTheirPlaces(t *testing.T) {
	for _, c := range []struct {
		positions []int
		rows      int
		want      string
	}{
		{nil, 3, "x\n0.1\n2\n3e-30\n"},
		{nil, 2, "x\n0.1\n2\n"},
		{[]int{1, 2, 4}, 6, "x\nNaN\n0.1\n2\nNaN\n3e-30\nNaN\n"},
		{[]int{3, 0, 2}, 4, "x\n2\nNaN\n3e-30\n0.1\n"},
	} {
		var b bytes.Buffer
		l := Arrange(column{0.1, 2, 3e-30}, c.positions, c.rows)
		if err := l.WriteTable(&b, CSV, []string{"x"}, l.Values(t.Context())); err != nil || b.String() != c.want {
			t.Errorf("positions %v: got %q, %v; want %q", c.positions, &b, err, c.want)
		}
	}
}

func TestSkippedRowsHaveNoLabel(t *testing.T) {
	var b bytes.Buffer
	err := Arrange(column{0, 0}, []int{0, 2}, 4).WriteLabels(&b, func(emit func(int, []int) error) error { return emit(0, []int{7, 8}) })
	got := make([]int64, 4)
	if err == nil {
		_, err = binary.Decode(b.Bytes()[b.Len()-32:], binary.LittleEndian, got)
	}
	if err != nil || !slices.Equal(got, []int64{7, -1, 8, -1}) || !bytes.Contains(b.Bytes(), []byte("(4,)")) {
		t.Errorf("got %v, %v in %q", got, err, &b)
	}
}

func TestNamesStayText(t *testing.T) {
	var b bytes.Buffer
	err := writeNames(&b, []string{"=1+1", " @a", "a,b", `say "x"`, "a-b"})
	if want := `'=1+1,' @a,"a,b","say ""x""",a-b` + "\n"; err != nil || b.String() != want {
		t.Errorf("got %q, %v; want %q", &b, err, want)
	}
}
