// Command paper draws the paper's six figures. It runs train from the paper's
// starting values, and sets panels of the reports side by side.
//
// "make paper" runs it, and docs/paper.md discusses the results. "make images"
// runs it with -images, which redraws the images of the manual instead.
package main

import (
	"flag"
	"fmt"
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/koopgrad/koopgrad/internal/text/usage"
)

type options struct {
	train, out         string
	protein, top       string
	lag, stride, seeds int
	figures            string
	images, only       string
}

func main() {
	var o options
	flag.StringVar(&o.train, "train", "train", "the train `command`")
	flag.StringVar(&o.out, "out", filepath.Join("runs", "paper"), "the `folder` for the runs and the figures")
	flag.StringVar(&o.figures, "figures", "1,2,3,4,5,6", "the `list` of figures to draw")
	flag.IntVar(&o.seeds, "seeds", 1, "the number of seeds of figure 3")
	flag.StringVar(&o.protein, "protein", "", "trajectory `files` for figure 6, as a name or a glob, in place of the simulated chain")
	flag.StringVar(&o.top, "top", "", "the protein's topology `file`")
	flag.IntVar(&o.lag, "lag", 0, "the lag of figure 6 in `frames` (default 50 for a protein, 1 for the chain)")
	flag.IntVar(&o.stride, "stride", 0, "the stride of figure 6 in `frames` (default: the lag)")
	flag.StringVar(&o.images, "images", "", "redraw the manual's images in this `folder`, in place of the figures")
	flag.StringVar(&o.only, "only", "", "the `list` of images to redraw (default: all)")
	flag.Parse()

	figures, err := o.plan(flag.Args())
	if err != nil {
		fmt.Fprintln(os.Stderr, "paper:", err)
		os.Exit(2)
	}
	if o.images != "" {
		err = o.illustrate()
	} else {
		err = o.draw(figures)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "paper:", err)
		os.Exit(1)
	}
}

// plan returns the figures that were asked for. The last comes first, so that a
// wrong protein file is found before the other studies have taken their time.
func (o options) plan(operands []string) (chosen []figure, err error) {
	switch {
	case len(operands) > 0:
		return nil, usage.Errorf("%q follows no flag; give several trajectory files as a quoted glob", operands[0])
	case o.top != "" && o.protein == "":
		return nil, usage.Errorf("a topology was given, but no protein trajectory")
	case o.seeds < 1 || o.lag < 0 || o.stride < 0:
		return nil, usage.Errorf("the seeds, the lag and the stride must be positive")
	}
	wanted := strings.Split(o.figures, ",")
	for _, number := range wanted {
		if err := usage.OneOf("figure", number, "1", "2", "3", "4", "5", "6"); err != nil {
			return nil, err
		}
	}
	for _, f := range slices.Backward(o.all()) {
		if slices.Contains(wanted, strconv.Itoa(f.number)) {
			chosen = append(chosen, f)
		}
	}
	return chosen, nil
}

// draw runs each study that the figures need, once, and composes them.
func (o options) draw(figures []figure) error {
	done := map[*study]bool{}
	for _, f := range figures {
		picture, err := o.render(f, done)
		if err != nil {
			return err
		}
		if err := writePNG(filepath.Join(o.out, fmt.Sprintf("figure-%d.png", f.number)), picture); err != nil {
			return err
		}
	}
	return nil
}

// render runs those of a figure's studies that are not done, and composes it.
func (o options) render(f figure, done map[*study]bool) (image.Image, error) {
	for _, p := range slices.Concat(f.rows...) {
		if err := o.run(p.study, done); err != nil {
			return nil, err
		}
	}
	return f.picture(o.out)
}

func (o options) run(s *study, done map[*study]bool) error {
	if s == nil || done[s] {
		return nil
	}
	done[s] = true
	if err := o.run(s.needs, done); err != nil {
		return err
	}
	command := exec.Command(o.train, slices.Concat(s.arguments, []string{"--force", "--out", filepath.Join(o.out, s.folder)})...)
	command.Stdout, command.Stderr = os.Stdout, os.Stderr
	fmt.Println(strings.Join(command.Args, " "))
	if err := command.Run(); err != nil {
		return fmt.Errorf("the study %s failed: %w", s.folder, err)
	}
	fmt.Println()
	return nil
}
