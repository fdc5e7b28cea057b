// Package ranndy fits RaNNDy with optimised activations (Tabish and Klus,
// "Optimization of randomized neural networks for transfer operator approximation").
//
// The network's random weights W̃ and biases b̃ stay fixed,
//
//	h₀ = x,   hₗ = σ(ω_W·W̃ₗ hₗ₋₁ + ω_b·b̃ₗ; ω_a),   ψ = the last hₗ,
//
// a few parameters ω are tuned along the exact gradient of a score, and the output
// layer has a closed form. By default the score is taken on held-out blocks of time,
// and there is nothing to set. With the preset "paper" it is the paper's trace.
package ranndy
