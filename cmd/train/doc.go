// Train finds the slow and coherent behaviour of a dynamical system from its
// trajectories.
//
// Usage:
//
//	train [--model ranndy|vampnet|linear] INPUT [flags] --out DIR
//	train apply MODEL --data FILE --out FILE.npy|.csv [--lagged]
//	train simulate SYSTEM [--samples M] [--seed S] --out DIR
//	train features --data FILE [--top FILE] [--features KIND] --out FILE.npy|.csv
//	train compare EXPERIMENT INPUT [flags] --out DIR
//	train validate INPUT --lags K,K,… [flags] --out DIR
//
// INPUT is "--data FILE… --lag K", "--x FILE --y FILE" or "--system NAME".
//
// The summary goes to standard output, and progress and warnings to standard
// error. The exit status is 0 when done, 1 for bad data or a failed run, and 2
// for bad usage. "train --help" and docs/command.md describe the flags, and
// docs/files.md the results.
package main
