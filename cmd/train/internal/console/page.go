package console

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// margin is the width of the labels of a page.
const margin = 10

// A Page is a summary: labelled paragraphs and tables.
type Page struct {
	blocks   []func(b *strings.Builder, width int)
	warnings []string
}

// Field adds a paragraph for each text, under one label.
func (p *Page) Field(label string, texts ...string) {
	p.blocks = append(p.blocks, func(b *strings.Builder, width int) {
		head := label
		for _, text := range texts {
			for _, line := range Wrap(Plain(text), width-margin) {
				fmt.Fprintf(b, "%-*s %s\n", margin-1, head, line)
				head = ""
			}
		}
	})
}

// Fieldf adds one formatted paragraph.
func (p *Page) Fieldf(label, format string, args ...any) {
	p.Field(label, fmt.Sprintf(format, args...))
}

// Verbatim adds one line that is never wrapped, so that it can be copied.
func (p *Page) Verbatim(label, text string) {
	p.blocks = append(p.blocks, func(b *strings.Builder, _ int) {
		fmt.Fprintf(b, "%-*s %s\n", margin-1, label, Plain(text))
	})
}

// Warnings adds a paragraph for each warning.
func (p *Page) Warnings(warnings []string) {
	p.warnings = append(p.warnings, warnings...)
	for _, w := range warnings {
		p.Field("Warning", Sentence(w))
	}
}

// Table adds rows of cells in aligned columns, between blank lines. Columns
// that are empty below the first row are left out.
func (p *Page) Table(rows [][]string) {
	var widths []int
	var used []bool
	for i, row := range rows {
		for j, cell := range row {
			if j == len(widths) {
				widths, used = append(widths, 0), append(used, false)
			}
			widths[j] = max(widths[j], utf8.RuneCountInString(Plain(cell)))
			used[j] = used[j] || i > 0 && cell != ""
		}
	}
	p.blocks = append(p.blocks, func(b *strings.Builder, _ int) {
		if !strings.HasSuffix(b.String(), "\n\n") {
			b.WriteByte('\n')
		}
		for _, row := range rows {
			var line strings.Builder
			for j, cell := range row {
				if used[j] {
					fmt.Fprintf(&line, "  %-*s", widths[j], Plain(cell))
				}
			}
			b.WriteString(strings.TrimRight(line.String(), " ") + "\n")
		}
		b.WriteByte('\n')
	})
}

func (p *Page) render(width int) string {
	var b strings.Builder
	for _, block := range p.blocks {
		block(&b, width)
	}
	return b.String()
}

// Wrap breaks text at spaces into lines of at most width characters, as far as
// its words allow. A width too small to read leaves it in one line.
func Wrap(text string, width int) []string {
	if width < 20 {
		return []string{text}
	}
	words := strings.Split(text, " ")
	lines := words[:1:1]
	for _, word := range words[1:] {
		if last := &lines[len(lines)-1]; utf8.RuneCountInString(*last+word) < width {
			*last += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

// Sentence gives a clause a full stop, and a capital unless it starts with
// something other than a plain word, such as a file's name.
func Sentence(text string) string {
	if word, _, _ := strings.Cut(text, " "); word != "" && strings.Trim(word, "abcdefghijklmnopqrstuvwxyz") == "" {
		text = strings.ToUpper(text[:1]) + text[1:]
	}
	return strings.TrimSuffix(text, ".") + "."
}

// Plain spells out the characters that a terminal would obey instead of show,
// so that a name from a file cannot move the cursor or forge a line.
func Plain(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

func shorten(text string, width int) string {
	if runes := []rune(text); len(runes) > width {
		return string(runes[:width-1]) + "…"
	}
	return text
}
