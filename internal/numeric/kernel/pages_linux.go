package kernel

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages asks for 2 MiB pages wherever a whole one fits in s. They make the
// first touch of a large matrix, and reading its rows at random, much cheaper.
func preferHugePages[T Float](s []T) {
	const page = 2 << 20
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), len(s)*sizeOf[T]())
	skip := int(-uintptr(unsafe.Pointer(&s[0])) % page)
	if whole := (len(bytes) - skip) / page * page; whole > 0 {
		_ = unix.Madvise(bytes[skip:skip+whole], unix.MADV_HUGEPAGE) // It is only advice.
	}
}
