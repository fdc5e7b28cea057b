package fault

import "strings"

// A speller is an error that knows which of its words are settings.
type speller interface {
	error
	Spell(name func(field string) string) string
}

// Respell returns the message of err with each setting called name(field).
// Text that came from the user or from a file is left alone, even if it reads
// like a field.
func Respell(err error, name func(field string) string) string {
	return respell(err.Error(), err, name)
}

// respell rewords the part of message that comes from err and its causes.
func respell(message string, err error, name func(string) string) string {
	if s, ok := err.(speller); ok { //nolint:errorlint // this is the walk over the causes
		if at := strings.LastIndex(message, s.Error()); at >= 0 {
			message = message[:at] + s.Spell(name) + message[at+len(s.Error()):]
		}
	}
	switch wrapper := err.(type) { //nolint:errorlint // likewise
	case interface{ Unwrap() error }:
		return respell(message, wrapper.Unwrap(), name)
	case interface{ Unwrap() []error }:
		for _, cause := range wrapper.Unwrap() {
			message = respell(message, cause, name)
		}
	}
	return message
}
