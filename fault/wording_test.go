package fault_test

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/koopgrad/koopgrad/dataset"
	"github.com/koopgrad/koopgrad/fault"
	"github.com/koopgrad/koopgrad/ranndy"
	"github.com/koopgrad/koopgrad/training"
)

// Another program's flag is followed by an equals sign.
var namedFlag = regexp.MustCompile(`(^|[ "(])--[a-z-]+([^a-z=-]|$)`)

// flagsInErrors returns the strings that name a flag within a call that makes an error.
func flagsInErrors(file *ast.File) (found []*ast.BasicLit) {
	makers := []string{"New", "Errorf", "Advise", "Require", "settingError", "onLine"}
	ast.Inspect(file, func(n ast.Node) bool {
		call, ok := n.(*ast.CallExpr)
		if !ok {
			return true
		}
		callee := call.Fun
		if selector, ok := callee.(*ast.SelectorExpr); ok {
			callee = selector.Sel
		}
		if name, ok := callee.(*ast.Ident); !ok || !slices.Contains(makers, name.Name) {
			return true
		}
		for part := range ast.Preorder(call) {
			if text, ok := part.(*ast.BasicLit); ok && namedFlag.MatchString(text.Value) {
				found = append(found, text)
			}
		}
		return false
	})
	return found
}

func TestNoErrorOfTheLibraryNamesAFlag(t *testing.T) {
	files := token.NewFileSet()
	example, err := parser.ParseFile(files, "", `package a; var _ = fmt.Errorf("no pair; " + "lower --lag")`, 0)
	if err != nil || len(flagsInErrors(example)) != 1 {
		t.Fatalf("the search misses a flag: %v", err)
	}
	programs := []string{"cmd", "paper", "bench", "examples"}
	err = filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && slices.Contains(programs, entry.Name()):
			return filepath.SkipDir
		case !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(files, path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for _, text := range flagsInErrors(file) {
			t.Errorf("%s: %s names a flag; put the Go field in braces, as package usage explains", files.Position(text.Pos()), text.Value)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestErrorsOfAFitHaveKinds(t *testing.T) {
	bad := ranndy.Config{Common: training.Common{Outputs: 1}}
	if e, ok := errors.AsType[*fault.SettingError](bad.Check()); !ok || e.Field != "Outputs" {
		t.Errorf("one output gives %#v", e)
	}
	onePair, err := dataset.NewPairs(mat.NewDense(1, 1, nil), mat.NewDense(1, 1, nil), dataset.Options{})
	if err != nil {
		t.Fatal(err)
	}
	_, _, err = ranndy.Fit(t.Context(), onePair, ranndy.Config{})
	if e, ok := errors.AsType[*fault.ShortDataError](err); !ok || e.Have != 1 || e.Need != 2 {
		t.Errorf("one pair gives %v", err)
	}
}
