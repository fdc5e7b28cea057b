// Package layers has the parts of a network: the scaling of its inputs, dense
// layers, their initialisers, and activations.
//
// An activation is a name, a formula such as "tanh(a*z) + b*sin(z)", or a Gorgonia
// expression added with [Register]. None needs a derivative: the graph supplies it.
package layers
