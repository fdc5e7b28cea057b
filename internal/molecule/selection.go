package molecule

import (
	"cmp"
	"maps"
	"math"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

// maxNesting bounds the parentheses and "not"s around a term.
const maxNesting = 100

// A predicate says whether an atom is selected.
type predicate func(r *topologyResidue, a *Atom) bool

func isProtein(r *topologyResidue, _ *Atom) bool {
	return r.class == aminoAcid || r.class == peptideCap
}

func isBackbone(r *topologyResidue, a *Atom) bool {
	return isProtein(r, a) && backboneNames[strings.ToUpper(a.Name)]
}

func isClass(c class) predicate {
	return func(r *topologyResidue, _ *Atom) bool { return r.class == c }
}

// The keywords of the language, in lower case: those that stand alone, those
// followed by names, and those followed by numbers.
var (
	flagWords = map[string]predicate{
		"all":      func(*topologyResidue, *Atom) bool { return true },
		"protein":  isProtein,
		"backbone": isBackbone,
		"sidechain": func(r *topologyResidue, a *Atom) bool {
			return r.class == aminoAcid && !isMainChain(a.Name) && !backboneHydrogens[strings.ToUpper(a.Name)]
		},
		"nucleic":  isClass(nucleotide),
		"water":    isClass(water),
		"ion":      isClass(ion),
		"heavy":    func(_ *topologyResidue, a *Atom) bool { return a.isHeavy() },
		"hydrogen": func(_ *topologyResidue, a *Atom) bool { return a.isHydrogen() },
	}
	nameWords = map[string]func(*topologyResidue, *Atom) string{
		"name":    func(_ *topologyResidue, a *Atom) string { return a.Name },
		"element": func(_ *topologyResidue, a *Atom) string { return a.Element },
		"resname": func(r *topologyResidue, _ *Atom) string { return r.Name },
		"chain":   func(r *topologyResidue, _ *Atom) string { return r.ChainName },
	}
	numberWords = map[string]func(*topologyResidue, *Atom) int{
		"index":   func(_ *topologyResidue, a *Atom) int { return a.Index },
		"resid":   func(r *topologyResidue, _ *Atom) int { return r.Index },
		"resseq":  func(r *topologyResidue, _ *Atom) int { return r.Number },
		"residue": func(r *topologyResidue, _ *Atom) int { return r.Number },
		"chainid": func(r *topologyResidue, _ *Atom) int { return r.Chain },
	}

	backboneHydrogens = setOf("H HN HA H1 H2 H3 HT1 HT2 HT3")
	synonyms          = map[string]string{"&&": "and", "||": "or", "!": "not", "ions": "ion", "waters": "water", "symbol": "element"}

	// A quote opens a string only at the start of a token, since C4' is a name.
	tokenPattern = regexp.MustCompile(`"[^"]*"|'[^']*'|&&|\|\||[<>=!]=?|[^\s()<>=!&|,]+|[^\s,]`)
	rangePattern = regexp.MustCompile(`^(-?\d+)(?:[-:](-?\d+))?$`)
)

// parser reads the grammar
//
//	either = both {"or" both}
//	both   = term {"and" term}
//	term   = "not" term | "(" either ")" | flag | keyword [comparison] value {value}
type parser struct {
	text   string
	tokens [][]int // the start and end of each token left
	depth  int
}

func parseSelection(text string) (predicate, error) {
	p := &parser{text: text, tokens: tokenPattern.FindAllStringIndex(text, -1)}
	selects, err := p.either()
	if err == nil && len(p.tokens) > 0 {
		err = p.expected(`"and" or "or"`)
	}
	return selects, err
}

// peek returns the next token as written, or "" at the end.
func (p *parser) peek() string {
	if len(p.tokens) == 0 {
		return ""
	}
	return p.text[p.tokens[0][0]:p.tokens[0][1]]
}

// word returns the next token as a keyword.
func (p *parser) word() string {
	word := strings.ToLower(p.peek())
	if usual, ok := synonyms[word]; ok {
		return usual
	}
	return word
}

func (p *parser) advance() { p.tokens = p.tokens[1:] }

// accept takes the next token if it is one of words, and returns it.
func (p *parser) accept(words ...string) string {
	word := p.word()
	if !slices.Contains(words, word) {
		return ""
	}
	p.advance()
	return word
}

func (p *parser) expected(what string) error {
	at, found := len(p.text), "the end"
	if len(p.tokens) > 0 {
		at, found = p.tokens[0][0], strconv.Quote(p.peek())
	}
	return usage.Errorf("selection %q, position %d: found %s, but expected %s",
		p.text, utf8.RuneCountInString(p.text[:at])+1, found, what)
}

func (p *parser) either() (predicate, error) {
	operands, err := p.operands("or", p.both)
	return func(r *topologyResidue, a *Atom) bool {
		return slices.ContainsFunc(operands, func(holds predicate) bool { return holds(r, a) })
	}, err
}

func (p *parser) both() (predicate, error) {
	operands, err := p.operands("and", p.term)
	return func(r *topologyResidue, a *Atom) bool {
		return !slices.ContainsFunc(operands, func(holds predicate) bool { return !holds(r, a) })
	}, err
}

// operands reads one or more, with word between them.
func (p *parser) operands(word string, operand func() (predicate, error)) (all []predicate, err error) {
	for {
		next, err := operand()
		if err != nil {
			return nil, err
		}
		all = append(all, next)
		if p.accept(word) == "" {
			return all, nil
		}
	}
}

func (p *parser) term() (predicate, error) {
	p.depth++
	defer func() { p.depth-- }()
	switch word := p.word(); {
	case p.depth > maxNesting:
		return nil, p.expected("at most " + strconv.Itoa(maxNesting) + " levels of nesting")
	case p.accept("not") != "":
		inner, err := p.term()
		return func(r *topologyResidue, a *Atom) bool { return !inner(r, a) }, err
	case p.accept("(") != "":
		inner, err := p.either()
		if err == nil && p.accept(")") == "" {
			err = p.expected(`")"`)
		}
		return inner, err
	case flagWords[word] != nil:
		p.advance()
		return flagWords[word], nil
	case nameWords[word] != nil:
		p.advance()
		return p.names(nameWords[word])
	case numberWords[word] != nil:
		p.advance()
		return p.numbers(numberWords[word])
	}
	words := slices.Concat(slices.Sorted(maps.Keys(flagWords)), slices.Sorted(maps.Keys(nameWords)), slices.Sorted(maps.Keys(numberWords)))
	return nil, p.expected("one of " + strings.Join(words, ", "))
}

// atValue reports whether the next token continues a list of values. A keyword
// does not, so that a missing "and" is an error and not a name that matches nothing.
func (p *parser) atValue() bool {
	word := p.word()
	return word != "" && !strings.ContainsAny(word[:1], "()<>=!&|") && word != "and" && word != "or" && word != "not" &&
		flagWords[word] == nil && nameWords[word] == nil && numberWords[word] == nil
}

func (p *parser) names(field func(*topologyResidue, *Atom) string) (predicate, error) {
	negated := p.accept("==", "!=") == "!="
	var patterns []string
	// The first value may be spelt like a flag, as the residue ION is.
	for ; p.atValue() || len(patterns) == 0 && flagWords[p.word()] != nil; p.advance() {
		pattern := strings.ToUpper(p.peek())
		if quote := pattern[0]; quote == '"' || quote == '\'' {
			if len(pattern) < 2 || pattern[len(pattern)-1] != quote {
				return nil, p.expected("a closing quote")
			}
			pattern = pattern[1 : len(pattern)-1]
		}
		if _, err := path.Match(pattern, ""); err != nil {
			return nil, p.expected("a name, in which * ? and […] are wildcards")
		}
		patterns = append(patterns, pattern)
	}
	if len(patterns) == 0 {
		return nil, p.expected("a name")
	}
	return func(r *topologyResidue, a *Atom) bool {
		name := strings.ToUpper(field(r, a))
		return negated != slices.ContainsFunc(patterns, func(pattern string) bool {
			matched, _ := path.Match(pattern, name)
			return matched
		})
	}, nil
}

func (p *parser) numbers(field func(*topologyResidue, *Atom) int) (predicate, error) {
	comparison := p.accept("==", "!=", "<", "<=", ">", ">=")
	var ranges [][2]int
	for len(ranges) == 0 || comparison == "" && p.atValue() {
		r, err := p.numberRange()
		if err != nil {
			return nil, err
		}
		ranges = append(ranges, r)
	}
	switch r := &ranges[0]; comparison {
	case "<":
		*r = [2]int{math.MinInt, r[0] - 1}
	case "<=":
		r[0] = math.MinInt
	case ">":
		*r = [2]int{r[1] + 1, math.MaxInt}
	case ">=":
		r[1] = math.MaxInt
	}
	return func(r *topologyResidue, a *Atom) bool {
		n := field(r, a)
		return (comparison == "!=") != slices.ContainsFunc(ranges, func(r [2]int) bool { return r[0] <= n && n <= r[1] })
	}, nil
}

// numberRange reads "3", "3 to 7", "3-7" or "3:7". Both ends belong to the range.
func (p *parser) numberRange() (r [2]int, err error) {
	if r, err = p.rangeToken(math.MinInt); err != nil || p.accept("to") == "" {
		return r, err
	}
	end, err := p.rangeToken(r[0])
	return [2]int{r[0], end[1]}, err
}

// rangeToken reads "3", "3-7" or "3:7", which must not end below least.
func (p *parser) rangeToken(least int) (r [2]int, err error) {
	match := rangePattern.FindStringSubmatch(p.peek())
	if match == nil {
		return r, p.expected("a whole number, or a range such as 3 to 7")
	}
	for i, digits := range [2]string{match[1], cmp.Or(match[2], match[1])} {
		n, err := strconv.ParseInt(digits, 10, 32)
		if err != nil {
			return r, p.expected("a smaller number")
		}
		r[i] = int(n)
	}
	if r[1] < max(r[0], least) {
		return r, p.expected("a range that runs upwards")
	}
	p.advance()
	return r, nil
}
