package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/spf13/pflag"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
)

// A value is a flag that remembers the words it was given, so that the command
// can be written out again.
type value struct {
	set     func(word string) error
	repeats bool // each use adds to the last, instead of replacing it
	words   []string
}

func (v *value) Set(word string) error {
	if strings.HasPrefix(word, "--") {
		return errors.New("lacks its value: that is the next flag")
	}
	if !v.repeats {
		v.words = nil
	}
	v.words = append(v.words, word)
	return v.set(word)
}

func (v *value) String() string { return strings.Join(v.words, ",") }
func (v *value) Type() string   { return "value" }

// A parser reads a word. Its error completes the sentence "--flag word: …".
type parser[T any] func(word string) (T, error)

// one makes a flag that sets *p.
func one[T any](p *T, parse parser[T]) pflag.Value {
	return &value{set: func(word string) (err error) {
		*p, err = parse(word)
		return err
	}}
}

// many makes a flag that may be repeated, and adds to *p each time.
func many[T any](p *[]T, parse parser[[]T]) pflag.Value {
	return &value{repeats: true, set: func(word string) error {
		items, err := parse(word)
		*p = append(*p, items...)
		return err
	}}
}

// optional is for a setting whose zero is not its default.
func optional[T any](parse parser[T]) parser[*T] {
	return func(word string) (*T, error) {
		v, err := parse(word)
		return &v, err
	}
}

// list reads items between commas. A comma inside brackets or double quotes
// belongs to its item, as in a formula or a column's name.
func list[T any](parse parser[T]) parser[[]T] {
	return func(word string) ([]T, error) {
		var items []T
		depth, start, quoted := 0, 0, false
		for i, r := range word + "," {
			switch {
			case i == len(word) || r == ',' && depth == 0 && !quoted:
				text := strings.TrimSpace(word[start:i])
				if len(text) > 1 && text[0] == '"' && text[len(text)-1] == '"' {
					text = text[1 : len(text)-1]
				}
				item, err := parse(text)
				if err != nil {
					return nil, fmt.Errorf("item %d of the list %w", len(items)+1, err)
				}
				items, start = append(items, item), i+1
			case r == '"':
				quoted = !quoted
			case !quoted && (r == '(' || r == '['):
				depth++
			case !quoted && (r == ')' || r == ']'):
				depth = max(0, depth-1)
			}
		}
		return items, nil
	}
}

func text[S ~string](word string) (S, error) {
	if word == "" {
		return "", errors.New("must not be empty")
	}
	return S(word), nil
}

// choice reads one of the names, in any letter case.
func choice[S ~string](names ...S) parser[S] {
	return func(word string) (S, error) {
		all := make([]string, len(names))
		for i, name := range names {
			if all[i] = string(name); strings.EqualFold(word, all[i]) {
				return name, nil
			}
		}
		return "", fmt.Errorf("is unknown; choose from %s", strings.Join(all, ", "))
	}
}

// atLeast reads a whole number, which may be written like 1e6.
func atLeast(least int) parser[int] {
	return func(word string) (int, error) {
		v, err := strconv.ParseFloat(word, 64)
		switch {
		case err != nil || v != math.Trunc(v) || v < float64(least):
			return 0, fmt.Errorf("must be a whole number, at least %d", least)
		case v > math.MaxInt32:
			return 0, fmt.Errorf("must be at most %d", math.MaxInt32)
		}
		return int(v), nil
	}
}

// between reads a whole number in a closed range.
func between(least, most int) parser[int] {
	return func(word string) (int, error) {
		if n, err := atLeast(least)(word); err == nil && n <= most {
			return n, nil
		}
		return 0, fmt.Errorf("must be a whole number from %d to %d", least, most)
	}
}

func seed(word string) (uint64, error) {
	n, err := strconv.ParseUint(word, 10, 64)
	if err != nil {
		return 0, errors.New("must be a whole number, at least 0 and below 2⁶⁴")
	}
	return n, nil
}

func anyNumber(word string) (float64, error) {
	v, err := strconv.ParseFloat(word, 64)
	if err != nil || !finite.Is(v) {
		return 0, errors.New("must be a finite number")
	}
	return v, nil
}

func positive(word string) (float64, error) {
	if v, err := anyNumber(word); err == nil && v > 0 {
		return v, nil
	}
	return 0, errors.New("must be a number above 0")
}

func nonNegative(word string) (float64, error) {
	if v, err := anyNumber(word); err == nil && v >= 0 {
		return v, nil
	}
	return 0, errors.New("must be a number, at least 0")
}

func precision(word string) (int, error) {
	bits, err := choice("32", "64")(word)
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(bits)
}

// batchSize returns −1 for the whole data.
func batchSize(word string) (int, error) {
	if word == "full" || word == "all" || word == "0" {
		return -1, nil
	}
	if n, err := atLeast(2)(word); err == nil {
		return n, nil
	}
	return 0, errors.New("must be a number of pairs, at least 2, or full")
}

// byteUnits follows Slurm, where a bare letter is a binary unit.
var byteUnits = map[string]float64{
	"": 1, "b": 1,
	"k": 1 << 10, "kib": 1 << 10, "kb": 1e3,
	"m": 1 << 20, "mib": 1 << 20, "mb": 1e6,
	"g": 1 << 30, "gib": 1 << 30, "gb": 1e9,
	"t": 1 << 40, "tib": 1 << 40, "tb": 1e12,
}

func byteSize(word string) (int64, error) {
	digits := strings.TrimRightFunc(word, unicode.IsLetter)
	unit, known := byteUnits[strings.ToLower(word[len(digits):])]
	n, err := positive(strings.TrimSpace(digits))
	if !known || err != nil || n*unit > 1<<60 {
		return 0, errors.New("must be a size such as 512MiB, 2GB or 16G")
	}
	if n*unit < 1e6 {
		return 0, errors.New("must be at least 1MB; give the unit, as in 512MiB")
	}
	return int64(n * unit), nil
}
