package main

func Example() {
	main()
	// Output:
	// slowest eigenvalue: 0.9
	// its function changes sign between the wells: true
}
