package kernel

import "golang.org/x/sys/cpu"

func vectorSets() (sets []kernelSet) {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return nil
	}
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL && cpu.X86.HasBMI2 {
		sets = append(sets, kernelSet{"avx512", &avx512Float32, &avx512Float64})
	}
	return append(sets, kernelSet{"avx2", &avx2Float32, &avx2Float64})
}
