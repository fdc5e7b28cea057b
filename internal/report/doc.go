// Package report draws results as figures and as one self-contained HTML page.
//
// It computes nothing about the dynamics. A caller fills a [Fit], a
// [Validation] or a [Comparison], and its Render method returns
// the files to write. Every part is optional: a nil pointer or an empty slice
// leaves out its figure, and NaN stands for a missing number. Strings may come
// straight from a user's file; they are always shown as text.
//
// Functions and values are numbered as in the paper. Output 0 of a model, the
// constant, is φ₁ with value λ₁ = 1, and the slowest process is φ₂.
package report
