package table

import (
	"go/ast"
	"go/parser"
	"go/token"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/koopgrad/koopgrad/internal/numeric/finite"
)

// maxExpression bounds the length of an angle, in bytes.
const maxExpression = 200

var impliedProduct = regexp.MustCompile(`([\d.)])\s*pi`)

// ParseAngle reads a finite number, or arithmetic on numbers and π such as
// "-pi", "2pi" or "(2*pi)/3".
func ParseAngle(text string) (float64, bool) {
	if len(text) > maxExpression || strings.Contains(text, "//") || strings.Contains(text, "/*") {
		return 0, false
	}
	text = strings.ReplaceAll(strings.ToLower(text), "π", "pi")
	expression, err := parser.ParseExpr(impliedProduct.ReplaceAllString(text, "${1}*pi"))
	if err != nil {
		return 0, false
	}
	value := evaluate(expression)
	return value, finite.Is(value)
}

// evaluate returns NaN for anything but the four operations, sqrt and pi.
func evaluate(expression ast.Expr) float64 {
	switch e := expression.(type) {
	case *ast.BasicLit:
		if value, err := strconv.ParseFloat(e.Value, 64); err == nil {
			return value
		}
	case *ast.Ident:
		if e.Name == "pi" {
			return math.Pi
		}
	case *ast.ParenExpr:
		return evaluate(e.X)
	case *ast.CallExpr:
		if name, ok := e.Fun.(*ast.Ident); ok && name.Name == "sqrt" && len(e.Args) == 1 {
			return math.Sqrt(evaluate(e.Args[0]))
		}
	case *ast.UnaryExpr:
		if e.Op == token.ADD || e.Op == token.SUB {
			return operate(0, e.Op, evaluate(e.X))
		}
	case *ast.BinaryExpr:
		return operate(evaluate(e.X), e.Op, evaluate(e.Y))
	}
	return math.NaN()
}

func operate(x float64, op token.Token, y float64) float64 {
	switch op {
	case token.ADD:
		return x + y
	case token.SUB:
		return x - y
	case token.MUL:
		return x * y
	case token.QUO:
		return x / y
	}
	return math.NaN()
}
