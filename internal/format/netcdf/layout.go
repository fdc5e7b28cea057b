package netcdf

import (
	"fmt"
	"math"
)

// maxBytes bounds a variable, or its slice of a record, so that sums of sizes cannot overflow.
const maxBytes = math.MaxInt64 / (4 * MaxItems)

// layOut works out where the variables lie in a file of size bytes, and how many records are whole.
func (f *File) layOut(headerSize, size int64) error {
	var recorded []*Variable
	var recordSize int64
	for _, v := range f.Variables {
		if err := v.measure(); err != nil {
			return err
		}
		switch {
		case v.begin < headerSize || v.begin > maxBytes:
			return fmt.Errorf("the NetCDF header is damaged: it puts the variable %q at byte %d", v.Name, v.begin)
		case v.Record:
			recorded = append(recorded, v)
			recordSize += padded(v.size)
		case v.begin+v.size > size:
			return fmt.Errorf("the file is cut off: it ends at byte %d, and the variable %q at byte %d", size, v.Name, v.begin+v.size)
		}
	}
	if len(recorded) == 1 { // the one case in which records are not padded
		recordSize = recorded[0].size
	}
	f.countRecords(recorded, recordSize, size)
	for _, v := range recorded {
		v.Shape[0], v.strides[0] = f.Records, recordSize
	}
	for i := range f.Dimensions {
		if f.Dimensions[i].Unlimited {
			f.Dimensions[i].Length = f.Records
		}
	}
	return nil
}

// measure sets a variable's size and strides.
func (v *Variable) measure() error {
	v.size, v.strides = int64(v.Type.Size()), make([]int64, len(v.Shape))
	for axis := len(v.Shape) - 1; axis >= 0; axis-- {
		v.strides[axis] = v.size
		if axis == 0 && v.Record {
			break
		}
		if int64(v.Shape[axis]) > maxBytes/v.size {
			return fmt.Errorf("the variable %q has the shape %v, which is more than the limit of %d bytes", v.Name, v.Shape, int64(maxBytes))
		}
		v.size *= int64(v.Shape[axis])
	}
	return nil
}

// countRecords believes the header's count only as far as the file has room.
func (f *File) countRecords(recorded []*Variable, recordSize, size int64) {
	var firstEnd, whole int64
	for _, v := range recorded {
		firstEnd = max(firstEnd, v.begin+v.size)
	}
	if len(recorded) == 0 {
		f.Declared = 0
	} else if size >= firstEnd {
		whole = (size-firstEnd)/recordSize + 1
	}
	if f.Declared == streaming {
		f.Declared = int(whole)
	}
	f.Records = int(min(whole, int64(f.Declared)))
}
