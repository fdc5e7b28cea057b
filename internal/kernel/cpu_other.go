package kernel

func vectorSets() []kernelSet { return nil }
