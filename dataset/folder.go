package dataset

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

func isFolder(p *probe) bool { return p.info.IsDir() }

func refuseFolder(*loader, *probe) (reader, error) {
	return nil, errors.New("this is a folder, and does not hold files of just one kind; name the files in it")
}

// expandFolders replaces each folder that holds files of one kind by those
// files. Any other is left to [formats], where it may be a store of its own.
func (o Options) expandFolders(paths []string) []source {
	var sources []source
	for _, path := range paths {
		files := o.filesIn(path)
		if files == nil {
			files = []string{path}
		}
		for _, file := range files {
			sources = append(sources, source{name: file})
		}
	}
	return sources
}

// filesIn returns the files of a folder in natural order, or nil unless they
// share an extension. Hidden files, the topology and the weights do not count.
func (o Options) filesIn(folder string) (files []string) {
	if info, err := os.Stat(folder); err != nil || !info.IsDir() || isZarr(folder) {
		return nil
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil
	}
	weights, _ := splitName(o.weights())
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		info, err := os.Stat(path)
		if strings.HasPrefix(entry.Name(), ".") || err == nil && (info.IsDir() || isFile(info, o.Top) || isFile(info, weights)) {
			continue
		}
		if files != nil && kindOfName(path) != kindOfName(files[0]) {
			return nil
		}
		files = append(files, path)
	}
	slices.SortStableFunc(files, func(a, b string) int { return cmp.Compare(padNumbers(a), padNumbers(b)) })
	return files
}

var digits = regexp.MustCompile(`\d+`)

// padNumbers makes run2 sort before run10.
func padNumbers(name string) string {
	return digits.ReplaceAllStringFunc(name, func(number string) string { return fmt.Sprintf("%020s", number) })
}

// isZarr reports whether a folder is a Zarr store, of version 2 or 3.
func isZarr(folder string) bool {
	return slices.ContainsFunc([]string{".zgroup", ".zarray", "zarr.json"}, func(name string) bool {
		return exists(filepath.Join(folder, name))
	})
}

func isFile(info os.FileInfo, path string) bool {
	other, err := os.Stat(path)
	return err == nil && os.SameFile(info, other)
}

// kindOfName returns the extension of a file, or its whole name if it has none.
// A number at the end, as in COLVAR.3, is ignored.
func kindOfName(path string) string {
	name := strings.TrimRight(strings.ToLower(filepath.Base(path)), "0123456789._-")
	return cmp.Or(filepath.Ext(name), name)
}
