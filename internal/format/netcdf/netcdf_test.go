package netcdf_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/koopgrad/koopgrad/internal/format/netcdf"
	"github.com/koopgrad/koopgrad/internal/format/netcdf/netcdftest"
)

func open(data []byte) (*netcdf.File, error) {
	return netcdf.Open(bytes.NewReader(data), int64(len(data)))
}

func counting(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(i)
	}
	return values
}

// sample has a scalar, a fixed array, and two record variables of which one needs padding.
func sample(version int) netcdftest.File {
	return netcdftest.File{
		Version:    version,
		Dimensions: []netcdf.Dimension{{Name: "time", Length: 4, Unlimited: true}, {Name: "y", Length: 3}, {Name: "x", Length: 5}},
		Attributes: netcdftest.Attributes{"title": "waves\x00"},
		Variables: []netcdftest.Variable{
			{Name: "depth", Type: netcdf.Double, Values: []float64{0}},
			{
				Name: "height", Type: netcdf.Short, Dimensions: []string{"time", "y", "x"}, Values: counting(60),
				Attributes: netcdftest.Attributes{"scale_factor": float32(0.5), "valid_range": []float64{-1, 99}},
			},
			{Name: "mask", Type: netcdf.Byte, Dimensions: []string{"y", "x"}, Values: counting(15)},
			{Name: "time", Type: netcdf.Float, Dimensions: []string{"time"}, Values: counting(4)},
		},
	}
}

func TestHeader(t *testing.T) {
	for _, version := range []int{1, 2, 5} {
		f, err := open(sample(version).Bytes())
		if err != nil {
			t.Fatal(err)
		}
		v := f.Variable("height")
		if f.Version != version || f.Records != 4 || f.Attributes.Text("title") != "waves" || !slices.Equal(f.Dimensions, sample(1).Dimensions) ||
			!v.Record || !slices.Equal(v.Shape, []int{4, 3, 5}) || f.Variable("absent") != nil ||
			v.Attributes.Number("scale_factor", 1) != 0.5 || v.Attributes.Number("add_offset", 7) != 7 ||
			!slices.Equal(v.Attributes.Numbers("valid_range"), []float64{-1, 99}) {
			t.Errorf("version %d: read %+v and %+v", version, f, v)
		}
	}
}

// The bytes are spelt out from the format's grammar, so that the test's writer has no part in them.
func TestSmallestFile(t *testing.T) {
	f, err := open([]byte("CDF\x01\x00\x00\x00\x00" +
		"\x00\x00\x00\x0a\x00\x00\x00\x01\x00\x00\x00\x01n\x00\x00\x00\x00\x00\x00\x02" +
		"\x00\x00\x00\x00\x00\x00\x00\x00" +
		"\x00\x00\x00\x0b\x00\x00\x00\x01\x00\x00\x00\x01v\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\x00" +
		"\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x03\x00\x00\x00\x04\x00\x00\x00\x50" +
		"\x01\x02\xff\xfe"))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := f.Variable("v").ReadAll(); err != nil || !slices.Equal(got, []float64{258, -2}) {
		t.Errorf("read %v, %v", got, err)
	}
}

// A lone record variable has no padding between its records.
func TestEveryTypeAsTheOnlyRecordVariable(t *testing.T) {
	for kind, extreme := range map[netcdf.Type]float64{
		netcdf.Byte: -128, netcdf.Char: 200, netcdf.Short: -32768, netcdf.Int: -1 << 31, netcdf.Float: -0.25, netcdf.Double: math.Pi,
		netcdf.UByte: 255, netcdf.UShort: 65535, netcdf.UInt: 1<<32 - 1, netcdf.Int64: -1 << 50, netcdf.UInt64: 1 << 50,
	} {
		want := []float64{1, extreme, 3}
		f, err := open(netcdftest.File{
			Version: 5, Dimensions: []netcdf.Dimension{{Name: "t", Length: 3, Unlimited: true}},
			Variables: []netcdftest.Variable{{Name: "v", Type: kind, Dimensions: []string{"t"}, Values: want}},
		}.Bytes())
		if err != nil {
			t.Fatal(err)
		}
		if got, err := f.Variables[0].ReadAll(); err != nil || !slices.Equal(got, want) {
			t.Errorf("type %d: read %v, %v", kind, got, err)
		}
	}
	if got := netcdf.Float.DefaultFill(); got != 9.9692099683868690e+36 {
		t.Errorf("the default fill is %g", got)
	}
}

func TestEveryBlock(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		f, err := open(sample(rapid.SampledFrom([]int{1, 2, 5}).Draw(t, "version")).Bytes())
		if err != nil {
			t.Fatal(err)
		}
		v := rapid.SampledFrom(f.Variables).Draw(t, "variable")
		var start, count []int
		want := []float64{0} // each value is its own place in the variable
		for _, length := range v.Shape {
			from := rapid.IntRange(0, length-1).Draw(t, "start")
			n := rapid.IntRange(0, length-from).Draw(t, "count")
			start, count = append(start, from), append(count, n)
			var finer []float64
			for _, place := range want {
				for i := range n {
					finer = append(finer, place*float64(length)+float64(from+i))
				}
			}
			want = finer
		}
		got := make([]float64, len(want))
		if err := v.Read(got, start, count); err != nil || !slices.Equal(got, want) {
			t.Fatalf("read %v, %v; want %v", got, err, want)
		}
	})
}

func TestRunLongerThanTheBuffer(t *testing.T) {
	want := counting(100_001)
	f, err := open(netcdftest.File{
		Version: 2, Dimensions: []netcdf.Dimension{{Name: "x", Length: len(want)}},
		Variables: []netcdftest.Variable{{Name: "v", Type: netcdf.Double, Dimensions: []string{"x"}, Values: want}},
	}.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	if got, err := f.Variables[0].ReadAll(); err != nil || !slices.Equal(got, want) {
		t.Errorf("the values differ; error %v", err)
	}
	if err := f.Variables[0].Read(make([]float64, 2), []int{100_000}, []int{2}); err == nil {
		t.Error("a block past the end was read")
	}
}

func TestRecordsOfUnfinishedFiles(t *testing.T) {
	data := sample(1).Bytes()
	if f, err := open(data[:len(data)-1]); err != nil || f.Records != 3 || f.Declared != 4 || f.Variable("time").Len() != 3 {
		t.Errorf("cut off: %+v, %v", f, err)
	}
	binary.BigEndian.PutUint32(data[4:], math.MaxUint32)
	if f, err := open(data); err != nil || f.Records != 4 || f.Declared != 4 {
		t.Errorf("streamed: %+v, %v", f, err)
	}
}

func TestRefusals(t *testing.T) {
	if _, err := open([]byte("\x89HDF\r\n\x1a\n....")); !errors.Is(err, netcdf.ErrHDF5) {
		t.Errorf("HDF5: %v", err)
	}
	if _, err := open([]byte("CDF\x03....")); !errors.Is(err, netcdf.ErrNotNetCDF) {
		t.Errorf("version 3: %v", err)
	}
	changed := func(change func(*netcdftest.File)) []byte {
		f := sample(5)
		change(&f)
		return f.Bytes()
	}
	for cause, data := range map[string][]byte{
		"ends within its NetCDF header": sample(2).Bytes()[:70],
		"second unlimited":              changed(func(f *netcdftest.File) { f.Dimensions[1].Length = 0 }),
		"is not its first":              changed(func(f *netcdftest.File) { f.Variables[2].Dimensions[1] = "time" }),
		"more than the limit":           changed(func(f *netcdftest.File) { f.Dimensions[1].Length = 1 << 50 }),
		`the variable "mask" at byte`:   changed(func(f *netcdftest.File) { f.Dimensions[1].Length = 1000 }),
		"the length of a name":          changed(func(f *netcdftest.File) { f.Variables[0].Name = strings.Repeat("x", 2000) }),
	} {
		if _, err := open(data); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got the error %v, want one with %q", err, cause)
		}
	}
}

// FuzzOpen checks that whatever opens can be read, in memory in proportion to its size.
func FuzzOpen(f *testing.F) {
	for _, version := range []int{1, 2, 5} {
		f.Add(sample(version).Bytes())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		file, err := open(data)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; used > 1<<20+256*uint64(len(data)) {
			t.Errorf("%d bytes of input took %d bytes of memory", len(data), used)
		}
		if err != nil {
			return
		}
		for _, v := range file.Variables {
			if v.Len() > len(data) {
				t.Fatalf("%d bytes hold %d values", len(data), v.Len())
			}
			if _, err := v.ReadAll(); err != nil {
				t.Error(err)
			}
		}
	})
}
