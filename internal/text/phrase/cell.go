package phrase

import "strings"

// Cell returns a text as a cell of a CSV file. An apostrophe goes before one that a
// spreadsheet would run as a formula, or a reader take for a comment.
func Cell(text string) string {
	visible := strings.TrimSpace(text)
	if strings.IndexAny(visible, "=+-@#") == 0 || strings.IndexAny(text, "\t\r") == 0 {
		return "'" + text
	}
	return text
}
