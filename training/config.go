// Package training holds the settings and the record that the fits of packages
// ranndy and vampnet have in common.
package training

import "github.com/koopgrad/koopgrad/model"

// Common is the part of a fit's configuration that both models share. The zero
// value asks for the defaults, which need no tuning. A field that is set overrides
// the preset.
type Common struct {
	// Preset is "" or "paper", which runs the model as the paper's authors do.
	Preset string
	// Operator defaults to self-adjoint for trajectories, and to forward-backward
	// for ready-made pairs.
	Operator model.Operator
	// Outputs is the number of functions, the constant included. The default is 5.
	// For the Koopman operator it is up to 9, and a limit: modes that do not hold are left
	// out, and one more is allowed to keep a conjugate pair whole.
	Outputs int

	// Hidden lists the widths of the hidden layers. By default RaNNDy chooses them.
	Hidden []int
	// Activation is a name or a formula; see layers.Lookup.
	Activation string
	// WeightInit and BiasInit name distributions; see layers.Initialiser.
	WeightInit, BiasInit string

	// Optimizer is "adam" or "ascent", or for RaNNDy also "lbfgs" or "bayes".
	Optimizer string
	// LearningRate is the step size of adam and ascent. Without an Optimizer it chooses adam.
	LearningRate float64
	// Epochs is the most updates of ω, or passes of a VAMPnet over the data.
	Epochs *int
	// Tol is the relative change of the score that counts as convergence. With 0 a
	// fit never stops early.
	Tol *float64
	// Ridge is that of R(C) = C + ridge·(tr C / N)·I. By default RaNNDy chooses it.
	Ridge *float64

	// Seed decides every random draw. One seed gives one result, whatever Threads
	// and Memory are.
	Seed uint64
	// Threads is the number of cores to use; 0 means all.
	Threads int
	// Precision of the features is 32 (the default) or 64. Moments are always float64.
	Precision int
	// Memory is the budget of the whole run in bytes; 0 means dataset.DefaultMemory.
	Memory int64

	// HoldOut keeps the held-out blocks out of training even with the paper's preset.
	HoldOut bool
	// Track fills in Training and HeldOut of every epoch, off the clock. It does not
	// change the model.
	Track bool
	// KeepInitial asks for the model before tuning, in History.Initial.
	KeepInitial bool

	// Progress is called after each epoch, and Stage when a part of the work begins.
	Progress func(Epoch)
	Stage    func(string)
	// Checkpoint is called now and then, and when the fit is interrupted, with a
	// state. Given that state as Resume, with the same data and configuration, a fit
	// goes on to the result of an unbroken one. What the configuration leaves to the
	// defaults is taken from the state.
	Checkpoint func(state []byte)
	Resume     []byte
}

// Settings is a configuration with its defaults filled in: enough to repeat a fit.
type Settings struct {
	Model        string         `json:"model"`
	Preset       string         `json:"preset,omitempty"`
	Operator     model.Operator `json:"operator"`
	Outputs      int            `json:"outputs"`
	Hidden       []int          `json:"hidden,omitempty"`
	Activation   string         `json:"activation,omitempty"`
	WeightInit   string         `json:"weight_init,omitempty"`
	BiasInit     string         `json:"bias_init,omitempty"`
	Optimizer    string         `json:"optimizer,omitempty"`
	LearningRate float64        `json:"lr,omitempty"`
	Epochs       int            `json:"epochs"`
	Tol          float64        `json:"tol"`
	// Ridge is nil if the fit chooses it.
	Ridge     *float64 `json:"ridge,omitempty"`
	Seed      uint64   `json:"seed"`
	Precision int      `json:"precision"`
	HoldOut   bool     `json:"hold_out,omitempty"`

	// Revision counts the changes to how a fit chooses what is not set. It is 0 in the
	// checkpoints of the first release, which resume by that release's rules.
	Revision int `json:"revision,omitempty"`

	// These are RaNNDy's. Grows says that the fit chooses Hidden, which then shows what
	// it came to. Omega is nil if a scan finds the start.
	Grows      bool      `json:"grows,omitempty"`
	Omega      []float64 `json:"omega,omitempty"`
	Scales     string    `json:"scales,omitempty"`
	FirstLayer string    `json:"first_layer,omitempty"`

	// The rest are the VAMPnet's.
	Score    string `json:"score,omitempty"`
	Head     string `json:"head,omitempty"`
	Batch    int    `json:"batch,omitempty"`
	Schedule string `json:"schedule,omitempty"`
	Patience int    `json:"patience,omitempty"`
}
