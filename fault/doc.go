// Package fault holds the errors that a caller can act on. Test for them with
// [errors.As]; one error may be of two kinds, as when a setting names a column
// that a file lacks.
//
// Messages call a setting by the name of its Go field. A program that offers
// the settings under other names rewords a message with [Respell].
package fault
