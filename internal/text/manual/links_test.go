// Package manual_test checks the README and the pages under docs.
package manual_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var (
	fencedCode  = regexp.MustCompile("(?ms)^```.*?^```")
	inlineCode  = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// prose returns a page without its fenced code.
func prose(t *testing.T, root fs.FS, page string) string {
	t.Helper()
	text, err := fs.ReadFile(root, page)
	if err != nil {
		t.Fatal(err)
	}
	return fencedCode.ReplaceAllString(string(text), "")
}

// anchors returns the names that GitHub gives to the headings of a text.
func anchors(text string) (names []string) {
	for _, match := range heading.FindAllStringSubmatch(text, -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(match[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}

// brokenLinks returns the relative links of a page that lead to no file or heading.
func brokenLinks(t *testing.T, root fs.FS, page string) (broken []string) {
	t.Helper()
	text := inlineCode.ReplaceAllString(prose(t, root, page), "")
	for _, match := range link.FindAllStringSubmatch(text, -1) {
		address := match[1]
		if strings.Contains(address, "://") {
			continue
		}
		file, anchor, _ := strings.Cut(address, "#")
		target := page
		if file != "" {
			target = path.Join(path.Dir(page), file)
		}
		_, err := fs.Stat(root, target)
		if err != nil || anchor != "" && !slices.Contains(anchors(prose(t, root, target)), anchor) {
			broken = append(broken, address)
		}
	}
	return broken
}

func TestLinksResolve(t *testing.T) {
	root := os.DirFS("../../..")
	pages, err := fs.Glob(root, "docs/*.md")
	if err != nil || len(pages) == 0 {
		t.Fatalf("found no pages: %v", err)
	}
	for _, page := range append(pages, "README.md") {
		for _, address := range brokenLinks(t, root, page) {
			t.Errorf("%s: the link to %s leads nowhere", page, address)
		}
	}
}

func TestBrokenLinksAreFound(t *testing.T) {
	root := fstest.MapFS{
		"docs/b.md": {Data: []byte("## The paper's `model.npz`\n```\n# comment\n```\n")},
		"docs/a.md": {Data: []byte("# Top\n[1](#top) [2](b.md#the-papers-modelnpz) [3](https://example.org) `f[0](x)`\n" +
			"[4](#bottom) [5](b.md#comment) ![6](c.png)\n")},
	}
	want := []string{"#bottom", "b.md#comment", "c.png"}
	if got := brokenLinks(t, root, "docs/a.md"); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
