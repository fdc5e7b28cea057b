package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/koopgrad/koopgrad/analysis"
	"github.com/koopgrad/koopgrad/internal/report/chart"
	"github.com/koopgrad/koopgrad/internal/text/phrase"
)

func (f *Fit) flowFigure() *figure {
	if f.Flow == nil {
		return nil
	}
	fig := &figure{Title: "The flow", Caption: "The same particles at several times. Two groups start out compact. " +
		"The coherent one travels as a whole, while the flow stretches the other and mixes it into its surroundings."}
	var xs, ys [][]float64
	for _, s := range f.Flow.Snapshots {
		xs, ys = append(xs, s.X), append(ys, s.Y)
	}
	for i, s := range f.Flow.Snapshots {
		c := f.dataPlane("t = " + setting(s.Time))
		c.X.Include, c.Y.Include = bounds(xs...), bounds(ys...)
		c.Add(chart.Cloud{X: s.X, Y: s.Y, Colours: []chart.Colour{chart.Pale}, Radius: 0.7})
		group := func(label string, members []int, colour chart.Colour) {
			pick := func(list []float64) []float64 { return each(members, func(i int) float64 { return at(list, i) }) }
			c.Add(chart.Cloud{X: pick(s.X), Y: pick(s.Y), Colours: []chart.Colour{colour}, Radius: 1.2})
			c.Keys = append(c.Keys, chart.Key{Label: label, Style: chart.Points(colour, chart.Dot)})
		}
		group("coherent", f.Flow.Coherent, secondColour)
		group("dispersing", f.Flow.Dispersing, mainColour)
		fig.add(fmt.Sprintf("flow-%d", i+1), c)
	}
	return fig
}

// groupChart shows the sample's points in the colours of their labels: in the
// plane of the data if that has two columns, or else by the leading functions.
// where completes the words "The points are shown".
func (f *Fit) groupChart(title string, labels []int, numbered bool) (c *chart.Chart, where string) {
	s := f.sample()
	x, y := column(s.Functions, 1), column(s.Functions, 2)
	c = &chart.Chart{Title: title, Height: 150, X: chart.Axis{Label: phi(1)}, Y: chart.Axis{Label: phi(2)}}
	switch {
	case f.dimension() == 2:
		c, x, y, where = f.dataPlane(title), column(s.Points, 0), column(s.Points, 1), "where they start"
	case f.dimension() == 1:
		x, y, where = column(s.Points, 0), x, "by their position and "+phi(1)
		c.X.Label, c.Y.Label = f.columnName(0), phi(1)
	case f.outputs() > 2:
		where = "by " + phi(1) + " and " + phi(2) + ", so groups that differ only in later functions overlap"
	default:
		x, y, where = each(s.Index, func(i int) float64 { return float64(i) }), x, "in their order, by "+phi(1)
		c.X.Label, c.Y.Label = "pair", phi(1)
	}
	c.Add(chart.Cloud{X: x, Y: y, Group: labels, Colours: generate(chart.Categories, chart.Category)})
	if numbered {
		c.Add(badges(x, y, labels)...)
	}
	return c, where
}

// badges puts each group's number on the point of it that is most surrounded by
// its own kind, and clear of the other numbers if it can be.
func badges(x, y []float64, labels []int) (marks []chart.Mark) {
	const cells, most = 36, 40
	bx, by := newBinning(x, cells), newBinning(y, cells)
	var all [cells][cells]float64
	own := make([][cells][cells]float64, most)
	visit := func(label int, do func(n, i, j int)) {
		for n := range labels {
			if labels[n] != label {
				continue
			}
			if i, j := bx.bin(at(x, n)), by.bin(at(y, n)); i >= 0 && j >= 0 {
				do(n, i, j)
			}
		}
	}
	box := func(i, j, reach int, do func(a, b int)) {
		for a := max(i-reach, 0); a <= min(i+reach, cells-1); a++ {
			for b := max(j-reach, 0); b <= min(j+reach, cells-1); b++ {
				do(a, b)
			}
		}
	}
	for label := range most {
		visit(label, func(_, i, j int) {
			box(i, j, 4, func(a, b int) {
				w := 1 / float64(1+(a-i)*(a-i)+(b-j)*(b-j))
				all[a][b] += w
				own[label][a][b] += w
			})
		})
	}
	// The last groups are the smallest, and have the least choice.
	var covered [cells][cells]bool
	for label := most - 1; label >= 0; label-- {
		best, lead := -1, 0.0
		visit(label, func(n, i, j int) {
			merit := own[label][i][j] * own[label][i][j] / all[i][j]
			if covered[i][j] {
				merit *= 1e-9
			}
			if merit > lead {
				best, lead = n, merit
			}
		})
		if best >= 0 {
			marks = append(marks, chart.Badge{X: x[best], Y: y[best], Text: strconv.Itoa(label), Colour: chart.Category(label)})
			box(bx.bin(x[best]), by.bin(y[best]), 3, func(a, b int) { covered[a][b] = true })
		}
	}
	return marks
}

// renumbered gives each group the number of the reference group that it shares
// most points with, taking the largest overlaps first and no number twice.
func renumbered(labels, reference []int) []int {
	type match struct{ from, to int }
	overlap, matches := map[match]int{}, []match{}
	for i := range min(len(labels), len(reference)) {
		m := match{labels[i], reference[i]}
		if overlap[m]++; overlap[m] == 1 && m.from >= 0 && m.to >= 0 {
			matches = append(matches, m)
		}
	}
	slices.SortStableFunc(matches, func(a, b match) int { return cmp.Compare(overlap[b], overlap[a]) })
	number, taken := map[int]int{}, map[int]bool{}
	for _, m := range matches {
		if _, done := number[m.from]; !done && !taken[m.to] {
			number[m.from], taken[m.to] = m.to, true
		}
	}
	free := 0
	return each(labels, func(label int) int {
		if label < 0 {
			return label
		}
		if _, done := number[label]; !done {
			for taken[free] {
				free++
			}
			number[label], taken[free] = free, true
		}
		return number[label]
	})
}

func populationKeys(populations []float64) []chart.Key {
	return generate(len(populations), func(i int) chart.Key {
		return chart.Key{Label: fmt.Sprintf("%d: %s", i, percent(populations[i])), Style: chart.Points(chart.Category(i), chart.Square)}
	})
}

func (f *Fit) clusterFigure() *figure {
	clusters, labels := f.Analysis.Clusters, f.sample().Clusters
	if clusters == nil || len(labels) == 0 {
		return nil
	}
	title := phrase.Count(len(clusters.Populations), "cluster")
	fig := &figure{Title: f.operator().Words.Clusters}
	if f.Initial != nil && f.Initial.Sample != nil && len(f.Initial.Sample.Clusters) == len(labels) {
		before, _ := f.groupChart(title+" before tuning", renumbered(f.Initial.Sample.Clusters, labels), false)
		fig.add("clusters-before", before)
		title += " after tuning"
		fig.Caption = " A cluster from before the tuning has the colour of the final one that it overlaps most."
	}
	after, where := f.groupChart(title, labels, true)
	after.Keys = populationKeys(clusters.Populations)
	fig.add("clusters", after)
	fig.Caption = "k-means on the leading functions groups the points that stay together. They are shown " + where +
		". The numbers are the labels in clusters.npy, and the legend gives each one’s share of the data." + fig.Caption
	if len(clusters.Populations) > chart.Categories {
		fig.Caption += fmt.Sprintf(" Colours repeat after %d clusters.", chart.Categories)
	}
	if points := f.sample().Points; f.dimension() == 2 {
		x, y := bounds(column(points, 0)), bounds(column(points, 1))
		ratio := (at(y, 1) - at(y, 0)) / (at(x, 1) - at(x, 0))
		for _, p := range fig.Panels {
			p.Chart.Wide = ratio >= 0.25 && ratio < 0.5
		}
	}
	return fig
}

func (f *Fit) metastableFigure() *figure {
	states := f.Analysis.States
	if states == nil || len(states.Populations) == 0 {
		return nil
	}
	n := len(states.Populations)
	fig := &figure{Title: "Metastable states", Table: f.stateTable(states), Caption: "PCCA+ turns the slow functions into memberships of states. " +
		"Their crispness is " + fixed(states.Crispness, 2) + ", where 1 means that every point belongs wholly to one state and " + fixed(1/float64(n), 2) + " that none does."}
	if !states.Distinct() {
		fig.Title = "Overlapping states"
		fig.Caption += " That is low: these are parts of a continuum, with no clear barriers between them."
	}
	if labels := f.sample().States; len(labels) > 0 {
		c, where := f.groupChart(phrase.Count(n, "state"), labels, true)
		c.Keys = populationKeys(states.Populations)
		fig.add("states", c)
		fig.Caption += " Points have the colour of their likeliest state, and are shown " + where + "."
	}
	names, probability := generate(n, strconv.Itoa), func(to, from int) float64 { return at(item(states.Transition, from), to) }
	c := heatChart("Transitions in one lag", "to state", "from state", chart.Heat{
		X: counting(0, n), Y: counting(0, n), At: probability,
		Text:  func(to, from int) string { return fixed(probability(to, from), 3) },
		Scale: chart.Scale{Label: "probability", Ramp: chart.Blues, High: 1},
	})
	c.X.Names, c.Y.Names = names, names
	fig.add("state-transitions", c)
	fig.Caption += " Each row of the matrix says where a state’s points are one lag later, so a diagonal near 1 means long-lived states."
	return fig
}

func (f *Fit) stateTable(states *analysis.States) *table {
	clock := f.unit().suiting(each(states.Lifetimes, value)...)
	t := &table{Head: []string{"State", "Population", "Stays for one lag", clock.label("Lifetime")}}
	for i, population := range states.Populations {
		t.Rows = append(t.Rows, row{Cells: []string{
			strconv.Itoa(i), percent(population), percent(at(item(states.Transition, i), i)), number(clock.Of(value(item(states.Lifetimes, i)))),
		}})
	}
	return t
}
