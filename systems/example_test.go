package systems_test

import (
	"context"
	"fmt"
	"log"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/systems"
)

func Example() {
	graphon, err := systems.Lookup("graphon")
	if err != nil {
		log.Fatal(err)
	}
	pairs, err := graphon.Pairs(context.Background(), 1000, 1, dataset.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(pairs.Len(), pairs.Schema().Columns)
	fmt.Printf("%.4f\n", systems.Graphon{}.Values())
	// Output:
	// 1000 [x]
	// [1.0000 0.9465 0.7060]
}
