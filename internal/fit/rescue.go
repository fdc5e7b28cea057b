package fit

import (
	"errors"

	"github.com/koopgrad/koopgrad/internal/numeric/linalg"
	"github.com/koopgrad/koopgrad/internal/numeric/spectral"
)

// A ridge at which a factorisation fails is raised by a factor at a time, between these bounds.
const (
	firstRescue   = 1e-12
	largestRescue = 1e-2
	rescueFactor  = 100
)

// WithRidge calls try, and while a factorisation fails calls it again with a larger
// ridge. It leaves the ridge that worked in place, with a warning if it had to rise.
func WithRidge(log *Log, ridge *float64, try func(ridge float64) error) error {
	for r := *ridge; ; r = max(rescueFactor*r, firstRescue) {
		err := try(r)
		if _, failed := errors.AsType[*linalg.NotPositiveError](err); failed && r < largestRescue {
			continue
		} else if failed {
			return spectral.ErrConstant
		}
		if err == nil && r != *ridge {
			WarnRaised(log, *ridge, r)
			*ridge = r
		}
		return err
	}
}

// WarnRaised says that a ridge had to be raised.
func WarnRaised(log *Log, from, to float64) {
	log.Warn("a Cholesky factorisation failed at a ridge of %.3g, so the ridge was raised to %.3g", from, to)
}

// Numerical reports whether err says that the features are useless at the present
// parameters, and not that the data could not be read or the fit was stopped.
func Numerical(err error) bool {
	_, failed := errors.AsType[*linalg.NotPositiveError](err)
	return failed || errors.Is(err, spectral.ErrConstant) || errors.Is(err, spectral.ErrNotFinite) || errors.Is(err, linalg.ErrNotFinite)
}
