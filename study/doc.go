// Package study does the whole of each job that the train command offers.
//
// [Run] goes from [Data] and a [Spec] to a [Result], which can save itself and draw
// its report. [Validate] and [Compare] do the same for jobs of many fits, and the
// other functions write files. The command only passes its flags on, so a program
// gets the same answers and the same files.
package study
