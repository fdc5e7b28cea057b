// Products times koopgrad's matrix products on one thread, for the benchmark that
// sets them beside OpenBLAS. Each argument is BITS:FORM:ROWS:DEPTH:COLUMNS, where
// FORM is nn for a·b with b packed beforehand, tn for aᵀ·b, or gram for aᵀ·a. It
// prints the seconds per call as a JSON list.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/koopgrad/koopgrad/internal/numeric/kernel"
)

func main() {
	log.SetFlags(0)
	seconds := []float64{}
	for _, argument := range os.Args[1:] {
		var form string
		var bits, rows, depth, columns int
		_, err := fmt.Sscan(strings.ReplaceAll(argument, ":", " "), &bits, &form, &rows, &depth, &columns)
		prepare := map[int]func(string, int, int, int) func(){32: product[float32], 64: product[float64]}[bits]
		if err != nil || prepare == nil || !slices.Contains([]string{"nn", "tn", "gram"}, form) || min(rows, depth, columns) < 1 {
			log.Fatalf("%q is not a product such as 32:nn:512:256:512", argument)
		}
		seconds = append(seconds, median(prepare(form, rows, depth, columns)))
	}
	if err := json.NewEncoder(os.Stdout).Encode(seconds); err != nil {
		log.Fatal(err)
	}
}

func product[T kernel.Float](form string, rows, depth, columns int) func() {
	b, c := random[T](depth, columns), kernel.NewMat[T](rows, columns)
	switch form {
	case "gram":
		c.Resize(columns, columns)
		return func() { kernel.Gram(c, 1, b, true, false) }
	case "tn":
		a := random[T](depth, rows)
		return func() { kernel.Mul(c, 1, a, true, b, false, false) }
	}
	a := random[T](rows, depth)
	var packed kernel.Packed[T]
	packed.Pack(b, false)
	return func() { kernel.MulPacked(c, 1, a, &packed, false) }
}

func random[T kernel.Float](rows, columns int) kernel.Mat[T] {
	m := kernel.NewMat[T](rows, columns)
	for i := range m.Data {
		m.Data[i] = T(rand.NormFloat64())
	}
	return m
}

// median times calls as openblas.py does: one to warm up, then at least three,
// for at least a twentieth of a second.
func median(call func()) float64 {
	call()
	var times []time.Duration
	for begin := time.Now(); len(times) < 3 || time.Since(begin) < 50*time.Millisecond; {
		start := time.Now()
		call()
		times = append(times, time.Since(start))
	}
	slices.Sort(times)
	return times[len(times)/2].Seconds()
}
