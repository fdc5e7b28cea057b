//go:build generate

package main

import (
	"fmt"
	"io"
	"slices"
)

// Registers that an arm64 listing may use: R0–R15, below those that the linker,
// the platform and the runtime keep, and V0–V31.
const (
	wordRegisters = 16
	vecRegisters  = 32
)

// listing is an arm64 function whose registers are still virtual. It does for
// arm64 what avo does for x86.
type listing struct {
	header    string
	lines     []line
	labels    map[string]int // their lines
	loops     []span         // from a label to a branch back to it
	registers int
}

// line is printed from its operands, once each word and vec has become a number.
type line struct {
	operands []any
	text     func(operands []any) string
}

type span struct{ first, last int }

func (l *listing) newWord() word { l.registers++; return word(l.registers) }
func (l *listing) newVec() vec   { l.registers++; return vec(l.registers) }

func (l *listing) emit(format string, operands ...any) {
	l.lines = append(l.lines, line{operands, func(o []any) string { return "\t" + fmt.Sprintf(format, o...) }})
}

// raw writes an instruction as a number, with registers in its Rd, Rn and Rm fields.
func (l *listing) raw(mnemonic string, code uint32, registers ...any) {
	l.lines = append(l.lines, line{registers, func(o []any) string {
		bits, comment := code, mnemonic
		for i, r := range o {
			bits |= uint32(r.(int)) << []int{0, 5, 16}[i]
			comment += fmt.Sprintf(" v%d", r)
		}
		return fmt.Sprintf("\tWORD $%#08x // %s", bits, comment)
	}})
}

func (l *listing) label(name string) {
	l.labels[name] = len(l.lines)
	l.lines = append(l.lines, line{nil, func([]any) string { return name + ":" }})
}

func (l *listing) branch(mnemonic, label string) {
	if at, ok := l.labels[label]; ok {
		l.loops = append(l.loops, span{at, len(l.lines)})
	}
	l.emit("%s %s", mnemonic, label)
}

// lastUses returns the last line on which each register must hold its value.
// One that enters a loop is needed until the loop ends.
func (l *listing) lastUses() map[any]int {
	first, last := map[any]int{}, map[any]int{}
	for i, line := range l.lines {
		for _, o := range line.operands {
			if _, seen := first[o]; !seen {
				first[o] = i
			}
			last[o] = i
		}
	}
	for o := range last {
		for _, loop := range l.loops {
			if first[o] < loop.first && last[o] > loop.first {
				last[o] = max(last[o], loop.last)
			}
		}
	}
	return last
}

// print allocates registers in one scan, and writes the function.
func (l *listing) print(w io.Writer) error {
	text := "\n" + l.header + "\n"
	last, given := l.lastUses(), map[any]int{}
	wordsBusy, vecsBusy := make([]int, wordRegisters), make([]int, vecRegisters) // until this line
	for i, line := range l.lines {
		operands := slices.Clone(line.operands)
		for j, o := range operands {
			var busy []int
			switch o.(type) {
			case word:
				busy = wordsBusy
			case vec:
				busy = vecsBusy
			default:
				continue
			}
			if _, ok := given[o]; !ok {
				free := slices.IndexFunc(busy, func(until int) bool { return until < i })
				if free < 0 {
					return fmt.Errorf("out of registers in\n%s", l.header)
				}
				given[o], busy[free] = free, last[o]
			}
			operands[j] = given[o]
		}
		text += line.text(operands) + "\n"
	}
	_, err := io.WriteString(w, text)
	return err
}
