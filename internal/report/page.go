package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed" // for the page's template and style sheet
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"runtime"
	"slices"
	"strings"

	"github.com/koopgrad/koopgrad/internal/host/parallel"
	"github.com/koopgrad/koopgrad/internal/report/chart"
)

// A page is a report before it is drawn. Its strings are plain text with the
// subscripts of package chart, so text from outside must pass through
// chart.Literal on its way in. Only Run is as the caller gave it.
type page struct {
	Run
	Kind     string
	Headline string
	Tone     string // of the headline: "", good, doubtful or bad
	Lead     []string
	Cards    []card
	Table    *table
	Sections []section
	figures  int // in all sections
}

// A card shows one number of the answer.
type card struct{ Name, Value, Detail string }

type table struct {
	Head []string
	Rows []row
	Note string
}

type row struct {
	Cells  []string
	Strong bool
}

type section struct {
	Title   string
	Figures []*figure
}

type figure struct {
	Number         int
	Title, Caption string
	Panels         []*panel
	Table          *table
}

// A panel is one chart, with the name of its files.
type panel struct {
	Name  string
	Chart *chart.Chart

	Image, Narrow picture // Narrow is a wide chart redrawn for a small screen
}

type picture struct {
	Source        template.URL
	Width, Height int
}

func (f *figure) add(name string, c *chart.Chart) {
	f.Panels = append(f.Panels, &panel{Name: name, Chart: c})
}

// Triple reports whether the panels look best three to a row.
func (f *figure) Triple() bool {
	return len(f.Panels)%3 == 0 && !slices.ContainsFunc(f.Panels, func(p *panel) bool { return p.Chart.Wide })
}

// section adds the figures that exist and have a panel.
func (p *page) section(title string, figures ...*figure) {
	figures = slices.DeleteFunc(figures, func(f *figure) bool { return f == nil || len(f.Panels) == 0 })
	for _, f := range figures {
		p.figures++
		f.Number = p.figures
	}
	if len(figures) > 0 {
		p.Sections = append(p.Sections, section{title, figures})
	}
}

// pageBudget bounds the bytes of a page's images. Past it, the page gets coarser
// ones; the files in figures/ keep their resolution.
const pageBudget = 4_500_000

func (p *page) panels() (panels []*panel) {
	for _, s := range p.Sections {
		for _, f := range s.Figures {
			panels = append(panels, f.Panels...)
		}
	}
	return panels
}

func (p *page) render() (Files, error) {
	panels := p.panels()
	pngs, svgs := make([][]byte, len(panels)), make([][]byte, len(panels))
	err := p.eachPanel(func(i int, q *panel) (err error) {
		if pngs[i], err = q.Chart.PNG(); err == nil {
			svgs[i], err = q.embed(chart.PrintDPI)
		}
		return err
	})
	if err == nil {
		err = p.shrink(pageBudget)
	}
	if err != nil {
		return nil, err
	}
	var html bytes.Buffer
	if err := pageTemplate().Execute(&html, p); err != nil {
		return nil, fmt.Errorf("writing the report: %w", err)
	}
	files := Files{"report.html": html.Bytes()}
	for i, q := range panels {
		files["figures/"+q.Name+".png"], files["figures/"+q.Name+".svg"] = pngs[i], svgs[i]
	}
	return files, nil
}

// shrink halves the resolution of the page's images until they fit the budget.
func (p *page) shrink(budget int) (err error) {
	for dpi := chart.PrintDPI / 2.0; err == nil && dpi > 30 && embedded(p.panels()) > budget; dpi /= 2 {
		err = p.eachPanel(func(_ int, q *panel) error {
			_, err := q.embed(dpi)
			return err
		})
	}
	return err
}

func (p *page) eachPanel(do func(i int, q *panel) error) error {
	panels, threads := p.panels(), p.Threads
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	errs := make([]error, len(panels))
	parallel.Each(threads, len(panels), func(_, i int) {
		if err := do(i, panels[i]); err != nil {
			errs[i] = fmt.Errorf("drawing figure %s: %w", panels[i].Name, err)
		}
	})
	return errors.Join(errs...)
}

// embed draws the panel for the page, and returns it as an SVG file.
func (q *panel) embed(dpi float64) ([]byte, error) {
	const pixelsPerPoint = 2
	source := func(svg []byte) template.URL {
		return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))
	}
	if q.Chart.Wide {
		svg, height, err := q.Chart.SVG(chart.Column, dpi)
		if err != nil {
			return nil, err
		}
		q.Narrow = picture{source(svg), int(chart.Column) * pixelsPerPoint, int(height) * pixelsPerPoint}
	}
	svg, height, err := q.Chart.SVG(q.Chart.Width(), dpi)
	q.Image = picture{source(svg), int(q.Chart.Width()) * pixelsPerPoint, int(height) * pixelsPerPoint}
	return svg, err
}

func embedded(panels []*panel) (bytes int) {
	// In an attribute, each plus sign becomes an entity of five bytes.
	size := func(u template.URL) int { return len(u) + 4*strings.Count(string(u), "+") }
	for _, q := range panels {
		bytes += size(q.Image.Source) + size(q.Narrow.Source)
	}
	return bytes
}

var (
	//go:embed page.html
	pageSource string
	//go:embed page.css
	styleSource string
)

var (
	scriptTags = strings.NewReplacer(chart.SubStart, "<sub>", chart.SubEnd, "</sub>", chart.SupStart, "<sup>", chart.SupEnd, "</sup>")
	noScripts  = strings.NewReplacer(chart.SubStart, "", chart.SubEnd, "", chart.SupStart, "^", chart.SupEnd, "")
)

func pageTemplate() *template.Template {
	// A browser hashes the style sheet after it has unified the line ends.
	style := strings.ReplaceAll(styleSource, "\r\n", "\n")
	hash := sha256.Sum256([]byte(style))
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"style":     func() template.CSS { return template.CSS(style) },
		"styleHash": func() string { return base64.StdEncoding.EncodeToString(hash[:]) },
		"rich":      func(s string) template.HTML { return template.HTML(scriptTags.Replace(template.HTMLEscapeString(s))) },
		"srcset":    func(u template.URL) template.Srcset { return template.Srcset(u) },
		"flat":      noScripts.Replace,
		"literal":   literal,
		"lines": func(s string) string {
			lines := strings.Split(s, "\n")
			return strings.Join(each(lines, chart.Literal), "\n")
		},
	}).Parse(pageSource))
}

// merged returns the run with more warnings and notes, each listed once, as
// a sentence.
func (r Run) merged(warnings, notes []string) Run {
	r.Warnings = distinct(each(slices.Concat(r.Warnings, warnings), sentence))
	r.Notes = distinct(each(slices.Concat(r.Notes, notes), sentence))
	return r
}
