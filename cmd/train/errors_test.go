package main

import (
	"slices"
	"strings"
	"testing"
)

// Each mistake gets its status and one message that names the cause, and leaves
// the disk as it was.
func TestRefusals(t *testing.T) {
	workspace(t)
	write(t, "ragged.csv", "p,q\n1,2\n3,4\n5\n6,7\n")
	write(t, "text.csv", "p,q\n1,2\n3,4\n5,six\n6,7\n")
	write(t, "nan.csv", "p,q\n1,2\n3,4\n5,NaN\n6,7\n")
	write(t, "short.csv", "slow,fast\n1,2\n3,5\n4,4\n")
	write(t, "flat.csv", "p\n"+strings.Repeat("1\n", 200))
	write(t, "broken.npz", "PK")
	succeed(t, "--data a.csv --lag 1 --no-report --out fitted"+small)
	before := tree(t, ".")

	const out, data = " --out new/run", "--data a.csv --lag 1 --out new/run "
	for status, cases := range map[int]map[string]string{
		exitFailed: {
			"--data absent.csv --lag 1" + out:             "absent.csv",
			"--data ragged.csv --lag 1" + out:             "ragged.csv",
			"--data text.csv --lag 1" + out:               "six",
			"--data nan.csv --lag 1" + out:                "--skip-missing",
			"--data flat.csv --lag 1" + out:               "var",
			"--x a.csv --y short.csv" + out:               "short.csv has 3",
			"--data a.csv --lag 1500" + out:               "1500",
			"--data absent.csv --lag 1 --out a.csv/run":   "a.csv is a file",
			"apply broken.npz --data a.csv --out n/f.npy": "broken.npz",
			"apply fitted --data flat.csv --out n/f.npy":  "slow",
			"apply fitted --data a.csv --out ./a.csv":     "destroy the input",
			"features --data a.csv --out a.csv":           "destroy the input",
			"validate --data a.csv --lags 1 --out fitted": "--force",

			data + "--model vampnet --optimizer ascent --lr 1e300 --activation relu" + small: "diverged in epoch",
		},
		exitUsage: {
			"":                                         "--system graphon",
			"--lag 1" + out:                            "give one input",
			data + "--system ou":                       "give one input",
			"--data a.csv" + out:                       "--lag",
			"--data a.csv --lag 1":                     "--out",
			"--x a.csv" + out:                          "--y",
			"--x a.csv --y b.csv --lag 2" + out:        "--lag does not apply",
			"--system tokamak" + out:                   "graphon, bickley",
			"--system ou --skip-missing" + out:         "only to files",
			"--system bickley --lag 2" + out:           "ready-made",
			data + "--samples 10":                      "only to --system",
			data + "--lag 0":                           "at least 1",
			data + "--model forest":                    "ranndy, vampnet",
			data + "--activation tanhh":                "tanh",
			data + "--activation tanh(z":               "tanh(z",
			data + "--optimizer sgd":                   "lbfgs",
			data + "--hidden 8,x":                      "item 2",
			data + "--ridge NaN":                       "must be a number",
			data + "--memory 512":                      "unit",
			data + "--columns absent":                  `"slow"`,
			data + "--top a.pdb":                       "--top",
			data + "--batch 64":                        "only to --model vampnet",
			data + "--model vampnet --scales layer":    "only to RaNNDy",
			data + "--model linear --epochs 3":         "no network",
			data + "--states 4 --outputs 3":            "--outputs is 3",
			"--x a.csv --y b.csv --states 2" + out:     "self-adjoint",
			data + "--out --force":                     "lacks its value",
			"--data --lag 1" + out:                     "lacks its value",
			"validate " + data:                         "did you mean --lags",
			data + "--missing -999,none":               "item 2",
			data + "--epohcs 3":                        "did you mean --epochs",
			data + "--lags 1,2":                        "train validate",
			data + "--columns slow fast":               `unexpected argument "fast"`,
			"aply fitted":                              "train apply",
			"apply --data a.csv fitted --out f.npy":    "MODEL first",
			"apply fitted --data a.csv --out f.txt":    ".npy or .csv",
			"simulate" + out:                           "graphon",
			"validate --data a.csv" + out:              "--lags",
			"compare speed " + data:                    "learning-rate",
			"compare surface " + data + "--rates 1":    "only to the experiment learning-rate",
			"compare learning-rate " + data + "--lr 1": "varies",
		},
	} {
		for line, cause := range cases {
			r := try(t, line)
			message := r.stderr[strings.LastIndex("\n"+r.stderr, "\ntrain: ")+1:]
			if r.status != status || !strings.Contains(message, cause) || strings.Count(r.stderr, "train: ") > 2 || r.stdout != "" {
				t.Errorf("train %s: got %+v, want status %d and %q", line, r, status, cause)
			}
			if after := tree(t, "."); !slices.Equal(after, before) {
				t.Fatalf("train %s left %q", line, after)
			}
		}
	}
}
