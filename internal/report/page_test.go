package report

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"html"
	"image/png"
	"maps"
	"math"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/internal/report/chart"
)

var (
	images = regexp.MustCompile(`base64,[^"]*`)
	tags   = regexp.MustCompile(`<[^>]*>`)
)

// markup returns a page's HTML without drawing its panels.
func markup(t *testing.T, p *page) string {
	t.Helper()
	var b strings.Builder
	if err := pageTemplate().Execute(&b, p); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// prose returns the text that a reader of the page sees.
func prose(t *testing.T, p *page) string {
	t.Helper()
	_, body, _ := strings.Cut(markup(t, p), "<body>")
	return strings.ReplaceAll(html.UnescapeString(tags.ReplaceAllString(body, "")), "\u00a0", " ")
}

func (p *page) named(t *testing.T, name string) *chart.Chart {
	t.Helper()
	i := slices.IndexFunc(p.panels(), func(q *panel) bool { return q.Name == name })
	if i < 0 {
		t.Fatalf("no panel %q", name)
	}
	return p.panels()[i].Chart
}

func TestEachResultHasItsPanels(t *testing.T) {
	curves := func(prefix string) string {
		return fmt.Sprintf("%[1]s-training-by-epoch %[1]s-held-out-by-epoch %[1]s-training-by-second %[1]s-held-out-by-second", prefix)
	}
	for kind, want := range map[string]string{
		"walk": "spectrum timescales ensemble-values ensemble-overlap trace-2 trace-3 trace-4 trace-before trace-after histogram plane-2-3 " +
			"states state-transitions density koopman perron-frobenius graphon graphon-transition graphon-walk graphon-reconstructed graphon-error " +
			"graphon-transition-reconstructed graphon-transition-error score omega",
		"flow": "spectrum histogram plane-2-3 plane-2-4 plane-3-4 flow-1 flow-2 flow-3 clusters-before clusters " +
			"density density-log koopman-2 perron-frobenius-2 koopman-3 perron-frobenius-3 koopman-4 perron-frobenius-4",
		"molecule": "spectrum timescales trace-2 trace-3 trace-4 trace-before trace-after histogram plane-2-3 states state-transitions " +
			"structures-0 contacts-0 structures-1 contacts-1 inputs-2 residues-2 score omega",
		"validation":    "implied-timescales chapman-kolmogorov-2 chapman-kolmogorov-3 cross-validation",
		"learning-rate": curves("best") + " rates-training rates-held-out " + curves("sweep-1") + " " + curves("sweep-2"),
		"distributions": "distributions-training distributions-held-out",
		"surface":       "surface surface-cuts",
		"activations":   "scores seconds " + curves("curves"),
		"runtime":       "scores seconds seconds-to-target memory " + curves("curves"),
	} {
		panels := fixtures(100)[kind]().page().panels()
		if got := strings.Join(each(panels, func(q *panel) string { return q.Name }), " "); got != want {
			t.Errorf("%s:\n got %s\nwant %s", kind, got, want)
		}
		for _, q := range panels {
			svg, _, err := q.Chart.SVG(chart.Column, 30)
			if c := q.Chart; err != nil || bytes.Contains(svg, []byte("nothing to show")) || c.Title == "" || c.X.Label == "" && !c.X.Hidden {
				t.Errorf("%s: panel %s is empty or unlabelled (error %v)", kind, q.Name, err)
			}
		}
	}
}

func TestPageStandsAlone(t *testing.T) {
	v := testValidation()
	files, err := v.Render()
	if err != nil {
		t.Fatal(err)
	}
	text := string(files["report.html"])
	for _, q := range v.page().panels() {
		if _, err := png.Decode(bytes.NewReader(files["figures/"+q.Name+".png"])); err != nil {
			t.Errorf("%s.png: %v", q.Name, err)
		}
		if svg := files["figures/"+q.Name+".svg"]; len(svg) == 0 || !strings.Contains(html.UnescapeString(text), base64.StdEncoding.EncodeToString(svg)) {
			t.Errorf("the page does not hold %s.svg", q.Name)
		}
	}
	for _, link := range regexp.MustCompile(`(?:src|srcset|href)="(.{0,5})`).FindAllStringSubmatch(text, -1) {
		if link[1] != "data:" && link[1] != "#part" && link[1] != `#run"` {
			t.Errorf("the page refers to %s", link[0])
		}
	}
	if !strings.Contains(html.UnescapeString(text), `srcset="data:image/svg+xml;base64,`) {
		t.Error("the wide panel has no version for small screens")
	}
	style := regexp.MustCompile(`(?s)<style>(.*)</style>`).FindStringSubmatch(text)[1]
	hash := sha256.Sum256([]byte(style))
	if policy := "default-src 'none'; img-src data:; style-src 'sha256-" + base64.StdEncoding.EncodeToString(hash[:]); !strings.Contains(html.UnescapeString(text), policy) {
		t.Errorf("the page lacks the policy %s", policy)
	}

	v.Threads = 1
	if again, _ := v.Render(); !maps.EqualFunc(files, again, bytes.Equal) {
		t.Error("the files depend on the number of threads")
	}
}

func TestPageKeepsToItsBudget(t *testing.T) {
	f := walkFit(5000)
	p := (&Fit{Trace: f.Trace}).page()
	if _, err := p.render(); err != nil {
		t.Fatal(err)
	}
	budget := embedded(p.panels()) / 2
	if err := p.shrink(budget); err != nil || embedded(p.panels()) > budget {
		t.Errorf("%d bytes for a budget of %d; error %v", embedded(p.panels()), budget, err)
	}
}

// visit calls do for every exported value that v holds, parents first. Of a long
// slice it visits the start and the end.
func visit(v reflect.Value, do func(reflect.Value)) {
	if v.CanSet() {
		do(v)
	}
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() {
			visit(v.Elem(), do)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			visit(v.Field(i), do)
		}
	case reflect.Slice, reflect.Array:
		for i := range v.Len() {
			if i < 12 || i == v.Len()-1 {
				visit(v.Index(i), do)
			}
		}
	}
}

func TestOutsideTextStaysText(t *testing.T) {
	raw := "<script>$x_1$\x1b" + chart.SubStart
	const shown = `<script>$x_1$\x1b\ue000`
	for kind, build := range fixtures(50) {
		r := build()
		visit(reflect.ValueOf(r), func(v reflect.Value) {
			if v.Kind() == reflect.String && v.String() != kind {
				v.SetString(raw + v.String())
			}
		})
		p := r.page()
		text := markup(t, p)
		if strings.Contains(text, "<script") || strings.Contains(text, "\x1b") || !strings.Contains(prose(t, p), shown) {
			t.Errorf("%s: the text is read as markup, or is lost", kind)
		}
		for _, q := range p.panels() {
			svg, _, _ := q.Chart.SVG(chart.Column, 30)
			text += html.UnescapeString(string(svg))
		}
		if strings.Contains(text, `\x1b<sub>`) || strings.Contains(text, `\x1b</text>`) {
			t.Errorf("%s: some text has started a subscript", kind)
		}
	}
}

// Results with parts missing, lists of unequal length, and numbers of any size
// must still give a page, in which nothing is written as NaN.
func TestDamagedResults(t *testing.T) {
	floats := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, -1, 1e-320, 1e300, -1e308}
	for kind, build := range fixtures(30) {
		for seed := range uint64(6) {
			t.Run(fmt.Sprint(kind, seed), func(t *testing.T) {
				rng, r := rand.New(rand.NewPCG(seed, 0)), build()
				share := []float64{0.02, 0.1, 0.3}[seed%3]
				visit(reflect.ValueOf(r), func(v reflect.Value) {
					switch {
					case rng.Float64() > share:
					case v.Kind() == reflect.Float64:
						v.SetFloat(floats[rng.IntN(len(floats))])
					case v.Kind() == reflect.Int:
						v.SetInt(int64(rng.IntN(40) - 3))
					case v.Kind() == reflect.Slice:
						v.SetLen(min(v.Len(), rng.IntN(3)))
					case v.Kind() == reflect.Pointer || v.Kind() == reflect.String:
						v.SetZero()
					}
				})
				p := r.page()
				text := prose(t, p)
				for _, q := range p.panels() {
					svg, _, err := q.Chart.SVG(chart.Column, 30)
					if err != nil {
						t.Fatal(err)
					}
					text += q.Name + images.ReplaceAllString(string(svg), "")
				}
				if bad := regexp.MustCompile(`.{0,60}(NaN|Inf|%!)`); strings.Contains(text, "NaN") || strings.Contains(text, "Inf") || strings.Contains(text, "%!") {
					t.Errorf("the page says %q", bad.FindString(text))
				}
			})
		}
	}
}

func TestEmptyResults(t *testing.T) {
	for _, r := range []result{&Fit{}, &Validation{}, &Comparison{}} {
		if files, err := r.Render(); err != nil || len(files) != 1 {
			t.Errorf("%T: %d files, error %v", r, len(files), err)
		}
	}
}

func TestManyColumnsAndLongNames(t *testing.T) {
	shares := generate(200_000, func(i int) analysis.Share { return analysis.Share{Name: fmt.Sprint("c", i), Share: 5e-6} })
	shares[0].Name = strings.Repeat("long", 100_000)
	f := &Fit{Run: Run{Input: shares[0].Name}, Analysis: &analysis.Result{Importance: []analysis.Importance{{Function: 1, Columns: shares, Residues: shares}}}}
	files, err := f.Render()
	if size := len(files["report.html"]); err != nil || len(files) != 5 || size > 200_000 {
		t.Errorf("%d files, a page of %d bytes, error %v", len(files), size, err)
	}
}

func BenchmarkMillionFrames(b *testing.B) {
	f := walkFit(1_000_000)
	for b.Loop() {
		files, err := f.Render()
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(len(files["report.html"]))/1e6, "MB/page")
	}
}
