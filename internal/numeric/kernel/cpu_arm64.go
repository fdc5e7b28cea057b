package kernel

// Go requires NEON of every arm64 processor.
func vectorSets() []kernelSet { return []kernelSet{{"neon", &neonFloat32, &neonFloat64}} }
