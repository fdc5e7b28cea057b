package npy

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"reflect"
	"slices"
	"strings"
	"testing"

	"codeberg.org/sbinet/npyio"
)

func file(descr, order, shape, numbers string) []byte {
	header := "{'descr': " + descr + ", 'fortran_order': " + order + ", 'shape': " + shape + ", }\n"
	return append(binary.LittleEndian.AppendUint32([]byte(Magic+"\x02\x00"), uint32(len(header))), header+numbers...)
}

func deflated(contents []byte) []byte {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	member, _ := w.Create("a.npy")
	_, _ = member.Write(contents)
	_ = w.Close()
	return b.Bytes()
}

func readArchive(contents []byte) (map[string]Array, error) {
	return ReadArchive(bytes.NewReader(contents), int64(len(contents)))
}

func TestAnotherReaderReadsWhatIsWritten(t *testing.T) {
	var b bytes.Buffer
	want := []float64{1, -2.5, 3, 4, 5, 6e300}
	if err := Write(&b, Array{Shape: []int{2, 3}, Data: want}); err != nil || (b.Len()-48)%64 != 0 {
		t.Fatalf("wrote %d bytes, %v", b.Len(), err)
	}
	r, err := npyio.NewReader(&b)
	if err != nil {
		t.Fatal(err)
	}
	var got []float64
	if err := r.Read(&got); err != nil || !slices.Equal(got, want) || !slices.Equal(r.Header.Descr.Shape, []int{2, 3}) {
		t.Errorf("got %v of shape %v, %v", got, r.Header.Descr.Shape, err)
	}
	if Write(&b, Array{Shape: []int{5}, Data: want}) == nil {
		t.Error("a wrong shape was accepted")
	}
}

func TestArchive(t *testing.T) {
	var b bytes.Buffer
	err := WriteArchive(&b, []string{"format", "meta", "W"}, []Array{
		{Ints: []int64{-7}}, {Shape: []int{2}, Bytes: []byte("{}")}, {Shape: []int{1, 2}, Data: []float64{0.5, 2}},
	})
	if err != nil {
		t.Fatal(err)
	}
	want := map[string]Array{"format": {Data: []float64{-7}}, "meta": {Shape: []int{2}, Bytes: []byte("{}")}, "W": {Shape: []int{1, 2}, Data: []float64{0.5, 2}}}
	if got, err := readArchive(b.Bytes()); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	damaged := bytes.Replace(b.Bytes(), []byte("\xe0\x3f"), []byte("\xe1\x3f"), 1)
	if _, err := readArchive(damaged); err == nil || !strings.Contains(err.Error(), "checksum") {
		t.Errorf("a changed number gave %v", err)
	}
	got, err := readArchive(deflated(file("'>i2'", "True", "(2L, 2L)", "\x00\x01\x00\x02\x00\x03\xff\xfc")))
	if err != nil || !slices.Equal(got["a"].Data, []float64{1, 3, 2, -4}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	bomb := deflated(file("'|i1'", "False", "(10000000,)", string(make([]byte, 10_000_000))))
	if _, err := readArchive(bomb); err == nil || !strings.Contains(err.Error(), "unpacks to more") {
		t.Errorf("an archive of zeros gave %v", err)
	}
	for want, contents := range map[string][]byte{
		"promises 1000000 × 1000": file("'<f8'", "False", "(1000000, 1000)", "12345678"),
		"past the limit of 16":    file("'<f8'", "False", "(4294967296, 4294967296)", ""),
		"damaged":                 file("'<f8'", "False", "(-1,)", ""),
		"pickled":                 file("'|O'", "False", "(1,)", ""),
		"complex":                 file("'<c16'", "False", "(0,)", ""),
		"named fields":            file("[('a', '<f8')]", "False", "(0,)", ""),
		"not a type of number":    file("'<M8[ns]'", "False", "(0,)", ""),
		"claims 4294967295 bytes": []byte(Magic + "\x02\x00\xff\xff\xff\xff"),
	} {
		_, direct := Open(bytes.NewReader(contents), int64(len(contents)))
		_, archived := readArchive(deflated(contents))
		for _, err := range []error{direct, archived} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want a mention of %q", err, want)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range [][]byte{
		file("'<f2'", "True", "(2, 1, 2)", "12345678"), file("'>f16'", "False", "()", "0123456789abcdef"), file("'|b1'", "False", "(2,)", "\x00\x01"),
	} {
		f.Add(seed)
		f.Add(deflated(seed))
	}
	f.Fuzz(func(t *testing.T, contents []byte) {
		_, _ = readArchive(contents)
		a, err := Open(bytes.NewReader(contents), int64(len(contents)))
		if err != nil {
			return
		}
		if m, err := a.Matrix(a.Stored); err == nil {
			if err := m.Read(make([]float64, m.Rows*m.Cols), 0, 1); err != nil {
				t.Errorf("the header was accepted, but: %v", err)
			}
		}
	})
}
