// Package forecast predicts the frames that follow a state, one lag at a time.
//
// [Fit] learns the rule for one step: a ridge regression of the next frame on the
// state itself and on random features of it. Each step goes back to the state
// and encodes it again, which keeps a chaotic flow on its attractor far longer
// than the powers of a Koopman matrix do. Every setting is chosen by the error,
// over many steps, on blocks of time that were held out.
//
// [New] makes a [Predictor] from a model that holds such a rule. It gives
// forecasts in the data's own units, and a band around them.
package forecast
