package fault

import "strings"

// SettingError is a request that cannot be met as it stands: an unknown name,
// a value out of range, or settings that exclude each other.
type SettingError struct {
	// Field is the setting at fault, such as "Stride", or "" if no one field is.
	Field string
	Err   error
}

func (e *SettingError) Error() string { return e.Err.Error() }
func (e *SettingError) Unwrap() error { return e.Err }

// FileError is an input that cannot be read, or whose contents cannot be used.
type FileError struct {
	// Path is the file as it was given, or a name such as "trajectory 2" for a
	// matrix in memory.
	Path string
	// Place is the line, row, cell or frame, in the words of the message. It is
	// "" if the fault has no one place.
	Place string
	Err   error
}

// Error starts with the path, unless the cause does so already.
func (e *FileError) Error() string {
	cause := e.Err.Error()
	if e.Path == "" || strings.HasPrefix(cause, e.Path+":") || strings.HasPrefix(cause, e.Path+" has ") {
		return cause
	}
	return e.Path + ": " + cause
}

func (e *FileError) Unwrap() error { return e.Err }

// ShortDataError is data that is sound, but too little for the job.
type ShortDataError struct {
	// Have and Need count frames or pairs, as the message says. Need is 0 if it
	// is not known.
	Have, Need int
	Err        error
}

func (e *ShortDataError) Error() string { return e.Err.Error() }
func (e *ShortDataError) Unwrap() error { return e.Err }

// MemoryError is a job that does not fit in its memory budget.
type MemoryError struct {
	// Need and Budget are in bytes.
	Need, Budget int64
	Err          error
}

func (e *MemoryError) Error() string { return e.Err.Error() }
func (e *MemoryError) Unwrap() error { return e.Err }
