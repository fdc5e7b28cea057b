package main

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/koopgrad/koopgrad/internal/format/npy"
)

func seasonalMean(month int) float64 {
	return 20 + 3*math.Cos(float64(month)*math.Pi/6) + float64(month)/100
}

// seasons writes months of a cycle, a trend and a wave of 41 months. A month of gap is empty.
func seasons(t *testing.T, path string, from, to, gap int) {
	table, rng := "date,=sst\n", rand.New(rand.NewPCG(1, 1))
	for month := from; month < to; month++ {
		cell := fmt.Sprint(seasonalMean(month) + wave(month) + 0.01*rng.NormFloat64())
		if month == gap {
			cell = ""
		}
		table += fmt.Sprintf("%d-%02d-15,%s\n", 1950+month/12, 1+month%12, cell)
	}
	write(t, path, table)
}

func wave(month int) float64 { return math.Sin(2 * math.Pi * float64(month) / 41) }

func TestForecastPutsTheSeasonAndTheTrendBack(t *testing.T) {
	workspace(t)
	seasons(t, "past.csv", 0, 984, 500)
	seasons(t, "recent.csv", 1001, 1031, 1021)
	const fit = "--data past.csv --lag 2 --skip-missing --anomalies year --detrend --delays 3 --no-report"
	for _, model := range []string{"linear", "ranndy", "vampnet --epochs 3"} {
		contains(t, succeed(t, fit+" --force --out run --model "+model).stdout, "mean cycle of 12 frames and its linear trend", "Forecast")
		succeed(t, "forecast run --data recent.csv --skip-missing --steps 5 --out next.npy")
		for step, row := range load(t, "next.npy") {
			month := 1030 + 2*(step+1)
			if want := seasonalMean(month) + wave(month); math.Abs(row[0]-want) > 0.25 {
				t.Errorf("%s: step %d is %g, not %g", model, step+1, row[0], want)
			}
		}
	}
	if band := load(t, "next.band.npy"); len(band) != 5 || !(band[4][0] > band[0][0]) {
		t.Errorf("the band is %v", band)
	}

	succeed(t, "forecast run --data recent.csv --skip-missing --steps 5 --from all --out all.npy")
	succeed(t, "apply run --data recent.csv --skip-missing --out functions.csv")
	contains(t, read(t, "all.npy"), "'shape': (30, 5, 1)")
	all := make([]float64, 30*5)
	file := read(t, "all.npy")
	if _, err := binary.Decode([]byte(file[len(file)-8*len(all):]), binary.LittleEndian, all); err != nil {
		t.Fatal(err)
	}
	for row, functions := range strings.Fields(read(t, "functions.csv"))[1:] {
		incomplete := row < 4 || row == 20 || row == 22 || row == 24
		if math.IsNaN(all[5*row]) != incomplete || strings.Contains(functions, "NaN") != incomplete {
			t.Errorf("row %d has the forecast %g and the functions %s", row, all[5*row], functions)
		}
	}
	if last := load(t, "next.npy")[4][0]; all[149] != last {
		t.Errorf("from the last frame, all gives %g and last %g", all[149], last)
	}
	succeed(t, "forecast run --data recent.csv --skip-missing --steps 2 --from all --out all.csv")
	contains(t, read(t, "all.csv"), "start,step,'=sst\n0,1,NaN\n0,2,NaN\n", "\n29,2,")

	seasons(t, "cut.csv", 1001, 1031, 1030)
	contains(t, succeed(t, "forecast run --data cut.csv --skip-missing --steps 1 --out next.npy").stdout, "starts 1 row before")
	contains(t, succeed(t, "validate --data past.csv --skip-missing --anomalies year --detrend --delays auto --model linear --lags 2,4 --no-report --out lags").stdout, "A state is")
}

// Frames in the held-out blocks may be anything, and the mean stays the same.
func TestTheMeanIsLearntWithoutTheHeldOutBlocks(t *testing.T) {
	workspace(t)
	var means [2]float64
	for k := range means {
		table := "x\n"
		for i := range 401 {
			x := float64(i%4) + math.Sin(float64(i*i))
			if block := i / 20; block%5 == 2 && i%20 > 0 && k == 1 {
				x += float64(i % 4)
			}
			table += fmt.Sprintln(x)
		}
		write(t, "x.csv", table)
		succeed(t, "--data x.csv --lag 1 --anomalies 4 --model linear --no-report --force --out run")
		file := read(t, "run/model.npz")
		arrays, err := npy.ReadArchive(strings.NewReader(file), int64(len(file)))
		if err != nil || arrays["format"].Data[0] != 2 {
			t.Fatalf("the model has the format %v: %v", arrays["format"].Data, err)
		}
		means[k] = arrays["mean"].Data[0]
	}
	if means[0] != means[1] {
		t.Errorf("the held-out blocks moved the mean from %g to %g", means[0], means[1])
	}
}

func TestForecastsThatCannotBe(t *testing.T) {
	workspace(t)
	seasons(t, "past.csv", 0, 200, -1)
	succeed(t, "--data past.csv --lag 1 --model linear --no-report --out reversible")
	contains(t, succeed(t, "--data past.csv --lag 1 --delays 9 --operator forward-backward --model linear --no-report --out overlap").stdout, "noise looks slow")
	succeed(t, "--data past.csv --lag 1 --delays 9 --model linear --no-report --out run")
	seasons(t, "f.band.csv", 0, 5, -1)
	for line, want := range map[string]string{
		"forecast reversible --data past.csv --steps 2 --out f.npy":     "--operator koopman",
		"forecast run --data past.csv --out f.npy":                      "--steps is missing",
		"forecast run --data past.csv --steps 2 --stride 2 --out f.npy": "--from all",
		"forecast run --data f.band.csv --steps 2 --out f.npy":          "spans 9 frames",
		"forecast run --data f.band.csv --steps 2 --out f.csv":          "would destroy the input",
		"--data past.csv --lag 1 --delays 0 --out new":                  "auto, or a whole number",
		"--data past.csv --lag 1 --anomalies month --out new":           "year, day",
		"--x past.csv --y past.csv --detrend --out new":                 "need trajectories",
	} {
		if out := try(t, line); out.status == 0 || !strings.Contains(out.stderr, want) {
			t.Errorf("%s: status %d, and %q lacks %q", line, out.status, out.stderr, want)
		}
	}
	if files := strings.Join(tree(t, "."), " "); strings.Contains(files, "f.npy") || strings.Contains(files, "f.band.npy") {
		t.Errorf("a failed forecast left files: %s", files)
	}
}
