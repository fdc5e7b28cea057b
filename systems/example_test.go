package systems_test

import (
	"context"
	"fmt"
	"log"

	"github.com/koopgrad/koopgrad/systems"
)

func Example() {
	graphon, err := systems.Lookup("graphon")
	if err != nil {
		log.Fatal(err)
	}
	sample, err := graphon.Simulate(context.Background(), 1000, 1, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(sample.Trajectory.Dims())
	fmt.Printf("%.4f\n", systems.Graphon{}.Values())
	// Output:
	// 1001 1
	// [1.0000 0.9465 0.7060]
}
