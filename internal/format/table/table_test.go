package table

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// readAll returns the names and the rows, with dates as days and text as labels.
func readAll(r io.Reader, o Options) (*Reader, string, error) {
	t, err := Open(r, o)
	if err != nil {
		return nil, "", err
	}
	fields := make([]Field, t.Width)
	for j := range fields {
		if fields[j].Column = j; t.Kind(j) == Dates {
			fields[j].As = DayFirst
		} else if t.IsWords(j) {
			fields[j].As = Label
		}
	}
	var text strings.Builder
	text.WriteString(strings.Join(t.Names, "|"))
	err = t.Read(fields, func(row *Row) error {
		if row.Restart {
			text.WriteString("/")
		}
		_, err := fmt.Fprint(&text, row.Values)
		return err
	})
	return t, text.String(), err
}

func encoded(e encoding.Encoding, text string) string {
	s, err := e.NewEncoder().String(text)
	if err != nil {
		panic(err)
	}
	return s
}

const (
	plain = "é,b\n1.5,-2\n0.25,3000\n-7,0.125\n"
	rows  = "[1.5 -2][0.25 3000][-7 0.125]"
	named = "é|b" + rows
)

// forms holds one table as people and programs save it.
var forms = []struct{ name, text, want string }{
	{"plain", plain, named},
	{"byte-order mark", "\ufeff" + plain, named},
	{"UTF-16", encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), plain), named},
	{"UTF-16 with no mark", encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plain), named},
	{"UTF-32", encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), plain), named},
	{"Windows-1252", encoded(charmap.Windows1252, plain), named},
	{"decomposed accents", strings.Replace(plain, "é", "e\u0301", 1), named},
	{"CRLF", strings.ReplaceAll(plain, "\n", "\r\n"), named},
	{"CR", strings.ReplaceAll(plain, "\n", "\r"), named},
	{"doubled CR and an end mark", strings.ReplaceAll(plain, "\n", "\r\r\n") + "\x1a", named},
	{"no last line end", strings.TrimSpace(plain), named},
	{"tabs", strings.ReplaceAll(plain, ",", "\t"), named},
	{"semicolons", strings.ReplaceAll(plain, ",", ";"), named},
	{"pipes", strings.ReplaceAll(plain, ",", " | "), named},
	{"spaces after commas", strings.ReplaceAll(plain, ",", ", "), named},
	{"aligned", "    é      b\n  ---  -----\n  1.5 \t  -2 \n 0.25   3000\n-7\t\t0.125\n", named},
	{"decimal commas", "é;b\n1,5;-2\n0,25;3.000\n-7;0,125\n", named},
	{"decimal commas and spaces", "é b\n1,5 -2\n0,25 3000\n-7 0,125\n", named},
	{"decimal commas in quotes", "é,b\n\"1,5\",-2\n\"0,25\",3000\n-7,\"0,125\"\n", named},
	{"thousands", "é,b\n1.5,-2\n0.25,\"3,000\"\n-7,0.125\n", named},
	{"quotes", "\"é\",'b'\n\"1.5\", \"-2\"\n\"0.25\",\"3000\"\n\"-7\",\"0.125\"\n", named},
	{"names with marks", "\"a,\"\"1\"\"\",\"b\nc\"\n" + plain[5:], "a,\"1\"|b c" + rows},
	{"Fortran", "é b\n0.15D+01 -.2d1\n2.5E-1 0.3+004\n-7. +.125\n", named},
	{"typographic minus", strings.ReplaceAll(plain, "-", "−"), named},
	{"comments", "# one\n% two\né,b\n1.5,-2 # three\n// four\n0.25,3000\n! five\n-7,0.125\n", named},
	{"header in a comment", "# made today\n# é b\n1.5 -2\n0.25 3000\n-7 0.125\n", named},
	{"title", "Run 3, at 300 K\n\n" + plain, named},
	{"padded title", "Results,\n,\n" + plain, named},
	{"details above", "Station,Kiel\nRows,3,of,9\n" + plain, named},
	{"units", "é,b\n(nm),[K]\n" + plain[5:], named},
	{"units in the names", "é (nm)  b [K]\n1.5 -2\n0.25 3000\n-7 0.125\n", "é (nm)|b [K]" + rows},
	{"names with spaces", "left end  right end\n1.5 -2\n0.25 3000\n-7 0.125\n", "left end|right end" + rows},
	{"empty rows", "\né,b\n\n1.5,-2\n  \n0.25,3000\n,\n-7,0.125\n,\n\n", named},
	{"closing delimiters", strings.ReplaceAll(plain, "\n", ",\n"), named},
	{"Excel's hint", "sep=;\n" + strings.ReplaceAll(plain, ",", ";"), named},
	{"no header", plain[5:], rows},
	{"title and no header", "A run at high pressure\n1.5 -2\n0.25 3000\n-7 0.125\n", rows},
	{"a title of three words", "Run at 300\n1 2 3\n4 5 6\n", "[1 2 3][4 5 6]"},
	{"remarks after semicolons", "; two words\n1 2 3\n4 5 6\n", "[1 2 3][4 5 6]"},
	{"dashes for units", "é,b\n,-\n" + plain[5:], named},
	{"dates with commas", "Jan 2, 1970 0.5\nJan 3, 1970 0.7\n", "[1 0.5][2 0.7]"},
	{"columns numbered by pandas", "0,1\n" + plain[5:], "0|1" + rows},
	{"the same with an index", ",0\n0,1.5\n1,2.5\n", "|0[0 1.5][1 2.5]"},
	{"a series that starts 0,1", "0,1\n0.5,0.9\n1,0.7\n", "[0 1][0.5 0.9][1 0.7]"},
	{"numbers as names", "depth,10,20\n1.5,2,3\n2.5,4,5\n", "depth|10|20[1.5 2 3][2.5 4 5]"},
	{"row names from R", "\"a\" \"b\"\n\"1\" 0.5 2\n\"2\" 0.7 3\n", "|a|b[1 0.5 2][2 0.7 3]"},
	{"one column", "x\n1\n\"\"\n2.5\n", "x[1][NaN][2.5]"},
	{"one column of decimal commas", "x\n1,5\n2\n3,25\n", "x[1.5][2][3.25]"},
	{"the same with no header", "1,5\n0,05\n", "[1.5][0.05]"},
	{"two columns of whole numbers", "a,b\n1,5\n0,25\n", "a|b[1 5][0 25]"},
	{"an empty cell between tabs", "a\tb\tc\n1\t\t3\n4\t5\t6\n", "a|b|c[1 NaN 3][4 5 6]"},
	{"a first row that is missing", "a,b\nNaN,NaN\n1,2\n", "a|b[NaN NaN][1 2]"},
	{"an error value first in a row", "a,b\n1,2\n#N/A,4\n", "a|b[1 2][NaN 4]"},
	{"labels with spaces", "run\tx\nrun 1\t0.5\nrun 2\t0.7\nrun 1\t0.9\n", "run|x[0 0.5][1 0.7][0 0.9]"},
	{"labels spelled two ways", "run,x\né a,1\ne\u0301\u00a0a,2\nb,3\n", "run|x[0 1][0 2][1 3]"},
	{"details in a comment", "# Source: Kiel\n" + plain[5:], rows},
	{"dates with spaces", "date x\n2 Jan 1970 0.5\n3 Jan 1970 0.7\n", "date|x[1 0.5][2 0.7]"},
	{"dates and times with spaces", "time x\n1970-01-02 12:00 5\n1970-01-03 00:00 7\n", "time|x[1.5 5][2 7]"},
	{"two files joined", plain + "\ufeff" + plain, named + "/" + rows},
	{"rows picked in R", "\"a\" \"b\"\n\"71\" 0.5 2\n\"95\" 0.7 3\n", "|a|b[71 0.5 2][95 0.7 3]"},
	{"Fluent", "\"cd-rfile\"\n\"Time Step\" \"cd etc..\"\n(\"Time Step\" \"cd\" \"cl\" \"flow-time\")\n1 2 3 4\n", "Time Step|cd|cl|flow-time[1 2 3 4]"},
	{"Tecplot", "TITLE = \"probe\"\nVARIABLES = \"t\", \"u x\", v\nZONE T=\"a\", I=2\n1 2 3\n4 5 6\n", "t|u x|v[1 2 3][4 5 6]"},
	{"a setting for a title", "TITLE = \"probe\"\n1 2 3\n4 5 6\n", "[1 2 3][4 5 6]"},
	{"units in a second comment", "#MM mm WSPD GST PRES\n#mo mn m/s m/s hPa\n1 2 MM 4 5\n5 6 7 8 9\n", "MM|mm|WSPD|GST|PRES[1 2 NaN 4 5][5 6 7 8 9]"},
	{"short names below a remark", "# first test run\n# m k s\n1 2 3\n", "m|k|s[1 2 3]"},
	{"vectors of OpenFOAM", "# Probe 0 (0 0 1)\n# Time\n0.5 (1 2e-1 3) (4 -5 6)\n1 (7 8 9) (1 2 3)\n", "[0.5 1 0.2 3 4 -5 6][1 7 8 9 1 2 3]"},
	{"vectors of Colvars", "# step r\n0 ( 1.5 , 2 , 3 )\n500 ( 4 , 5 , 6 )\n", "step|r_1|r_2|r_3[0 1.5 2 3][500 4 5 6]"},
	{"a comment that reorders the columns", "# step a b\n0 1 2\n# step b a\n1 4 3\n# step size halved\n# step a b\n2 5 6\n", "step|a|b[0 1 2]/[1 3 4]/[2 5 6]"},
	{"a restart after a kill", "#! FIELDS t a b\n0 1 2\n1 3.#! FIELDS t b a\n1 4 3\n", "t|a|b[0 1 2]/[1 3 4]"},
	{"a last number that is cut off", "#! FIELDS t a\n0 1.50\n1 2.25\n2 3.00\n3 1.2", "t|a[0 1.5][1 2.25][2 3]"},
	{"a last number that is whole", "#! FIELDS t a\n0 1.50\n1 2.25\n2 3.00\n3 1.25", "t|a[0 1.5][1 2.25][2 3][3 1.25]"},
	{"xvg", "@ title \"t\"\n@ xaxis  label \"Time (ps)\"\n@ s0 legend \"Rg\\sX\\N\"\n0 1 2\n&\n3 4 5\n", "Time (ps)|RgX|x2[0 1 2]/[3 4 5]"},
}

func TestForms(t *testing.T) {
	for _, f := range forms {
		for _, r := range []io.Reader{strings.NewReader(f.text), iotest.OneByteReader(strings.NewReader(f.text))} {
			if _, got, err := readAll(r, Options{}); err != nil || got != f.want {
				t.Errorf("%s: got %q, %v; want %q", f.name, got, err, f.want)
			}
		}
	}
}

func TestOptionsSettleAmbiguity(t *testing.T) {
	late := "a\tb\n" + strings.Repeat("1\t2\n", sampleLines) + "1,234\t2\n"
	for _, c := range []struct {
		text, refusal string
		o             Options
		want          string
	}{
		{"1,5\n2,7\n", "--delimiter , or --decimal comma", Options{Delimiter: ","}, "[1 5][2 7]"},
		{"1,5\n2,7\n", "line 1", Options{Decimal: "comma"}, "[1.5][2.7]"},
		{"a\tb\n1,234\t5\n", `"1,234" marks either decimals or thousands`, Options{Decimal: "point"}, "[1234 5]"},
		{late, "line 502", Options{Decimal: "comma"}, "[1.234 2]"},
		{"Kiel, winter\n1,2,3\n4,5,6\n", "--header no", Options{Header: "no"}, "[1 2 3][4 5 6]"},
		{"100\n1 2\n3 4\n", "--header no", Options{Header: "no"}, "[1 2][3 4]"},
		{"k,0.5\n1,2\n3,4\n", "--header yes", Options{Header: "yes"}, "k|0.5[1 2][3 4]"},
		{"1,2\na,b\n3,4\n", "line 2", Options{Header: "2"}, "a|b[3 4]"},
		{"1:2\n3:4\n", "no row of numbers", Options{Delimiter: ":"}, "[1 2][3 4]"},
	} {
		if _, _, err := readAll(strings.NewReader(c.text), Options{}); err == nil || !strings.Contains(usage.WithFlags(err), c.refusal) {
			t.Errorf("%.30q: got %v, want a mention of %q", c.text, err, c.refusal)
		}
		if _, got, err := readAll(strings.NewReader(c.text), c.o); err != nil || !strings.HasSuffix(got, c.want) {
			t.Errorf("%.30q with %+v: got %q, %v; want %q", c.text, c.o, got, err, c.want)
		}
	}
	cyrillic := encoded(charmap.Windows1251, "ток;b\n1;2\n")
	if r, _, _ := readAll(strings.NewReader(cyrillic), Options{}); !strings.Contains(fmt.Sprint(r.Notes), "--encoding") {
		t.Errorf("the notes on a legacy code page are %q", r.Notes)
	}
	if _, got, _ := readAll(strings.NewReader(cyrillic), Options{Encoding: "cp1251"}); got != "ток|b[1 2]" {
		t.Errorf("got %q", got)
	}
}

func TestFaults(t *testing.T) {
	for text, want := range map[string]string{
		"a,b\n1,2\n3\n5,6\n":                           "line 3 (data row 2) has 1 cell, but the table has 2 columns",
		"a,b\n1,2,9\n3,4\n5,6\n":                       "line 2 (data row 1) has 3 cells",
		"1 2\n3 4\n5":                                  "line 3",
		"a,b\n3,x4\n1,2\n5,6\n":                        `line 2 (data row 1), column "b": "x4" is not a number`,
		"0.5,oops\n1.5,2\n2.5,3\n":                     `line 1 (data row 1), column 1 (counting from 0): "oops"`,
		"a,b\n1,2\nx,y\n3,4\n":                         "line 3",
		"a,b\n0,5,1,5\n2,5,3,5\n":                      "2 names, but the rows have 4 cells",
		"a;b\n0.5;1.5\n2,5;3.5\n":                      "another decimal mark",
		"a,b\n1,2 K\n3,4 K\n5,6 K\n":                   `"2 K" is not a number`,
		"a,b\n1,\x1b[2J\n3,4\n":                        `"\x1b[2J"`,
		"d,x\n2024-01-01,1\n2024-01-02,1\nTotal,2":     `"Total" is not a date`,
		"#! FIELDS t a b\n1 2\n3 4\n":                  "the table has 3 columns",
		"# t a b\n0 1 2\n# t a c\n1 2 3\n":             `line 3: the new header has no column "b"`,
		"a b\n1 2\n3 4\nLoop time of 1.2 on 4 procs\n": "start it with #",
		"a,b\n": "no row of numbers",
	} {
		if _, got, err := readAll(strings.NewReader(text), Options{}); err == nil || !strings.Contains(usage.WithFlags(err), want) {
			t.Errorf("%q: got %q, %v; want a mention of %q", text, got, err, want)
		}
	}
}

type endless byte

func (e endless) Read(p []byte) (int, error) {
	return copy(p, bytes.Repeat([]byte{byte(e)}, len(p))), nil
}

func TestLineLimit(t *testing.T) {
	lines := lineReader{r: io.MultiReader(strings.NewReader("1\n"), endless('1')), limit: 1 << 20}
	_, _ = lines.next()
	if _, err := lines.next(); err == nil || !strings.Contains(err.Error(), "line 2 is longer than the limit") || len(lines.buffer) > 2<<20 {
		t.Errorf("got %v after holding %d bytes", err, len(lines.buffer))
	}
}

func TestWideTable(t *testing.T) {
	if _, err := Open(strings.NewReader(strings.Repeat("1,", MaxColumns+1)), Options{}); err == nil || !strings.Contains(err.Error(), "limit of 2000000 columns") {
		t.Errorf("too many columns gave %v", err)
	}
	const width = 50_000
	r, got, err := readAll(strings.NewReader(strings.Repeat(strings.Repeat("0.5 ", width)+"\n", 6)), Options{})
	if err != nil || r.Width != width || strings.Count(got, "0.5") != 6*width {
		t.Errorf("got %d values, %v", strings.Count(got, "0.5"), err)
	}
}

func TestPlumedPeriods(t *testing.T) {
	r, _, err := readAll(strings.NewReader("#! FIELDS t a b\n#! SET min_a -pi\n#! SET max_a pi\n#! SET min_b 0\n#! SET max_b 1.5\n0 1 2\n"), Options{})
	if err != nil || !slices.Equal(r.Periods, []float64{0, 2 * math.Pi, 1.5}) {
		t.Errorf("got %v, %v", r.Periods, err)
	}
}

// FuzzRead also checks the quick way to read a row against the careful one.
func FuzzRead(f *testing.F) {
	for _, form := range forms {
		f.Add([]byte(form.text), byte(0))
	}
	f.Add([]byte("#! FIELDS t a\n#! SET min_a -pi\n#! SET max_a pi\n0 1\n#! FIELDS a t\n2 3"), byte(0))
	f.Fuzz(func(t *testing.T, text []byte, choice byte) {
		o := Options{Header: []string{"", "yes", "no", "2"}[choice%4], Delimiter: []string{"", ",", "space", "tab"}[choice/4%4], Decimal: []string{"", "comma"}[choice/16%2]}
		r, _, err := readAll(bytes.NewReader(text), o)
		if err != nil {
			return
		}
		p := pass{Reader: r, fields: make([]Field, r.Width), row: Row{Values: make([]float64, r.Width)}}
		at := make([]int, r.Width)
		for j := range at {
			at[j], p.fields[j].Column = j, j
		}
		p.arrange(r.Width, at)
		for _, row := range r.sample {
			if p.quick(row.text) {
				quick := slices.Clone(p.row.Values)
				if isRow, err := p.careful(row.text); !isRow || !slices.Equal(quick, p.row.Values) {
					t.Errorf("%q: quickly %v, carefully %v, %v", row.text, quick, p.row.Values, err)
				}
			}
		}
	})
}
