// Package console is the command's voice: results on standard output, and
// progress and warnings on standard error.
package console

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"
	"syscall"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// silence is the longest that a log goes without a line while steps are made.
const silence = time.Minute

// A Console shows progress as a bar on a terminal, and as a few plain lines
// elsewhere. It is safe for concurrent use.
type Console struct {
	mu       sync.Mutex
	out, err io.Writer
	columns  func() int // of the terminal behind err; 0 if there is none
	shared   bool       // out is a terminal too
	quiet    bool

	stage  string
	bar    *progressbar.ProgressBar
	total  int // of bar; −1 for a spinner
	next   int // the next step that gets a plain line
	logged time.Time
	warned map[string]bool
}

// New returns a console that writes results to out and all else to err.
func New(out, err io.Writer) *Console {
	return &Console{
		out: out, err: err,
		columns: func() int { return columns(err) },
		shared:  columns(out) > 0 && columns(err) > 0,
		warned:  map[string]bool{},
	}
}

func columns(w io.Writer) int {
	f, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(f.Fd())) || os.Getenv("TERM") == "dumb" {
		return 0
	}
	if width, _, err := term.GetSize(int(f.Fd())); err == nil && width > 0 {
		return width
	}
	return 80
}

// SetQuiet turns progress off or on. Results and warnings always appear.
func (c *Console) SetQuiet(quiet bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.quiet = quiet
}

// Stage announces work of unknown length, and starts the count of steps anew.
func (c *Console) Stage(text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.stage, c.next = text, 0
	switch {
	case c.quiet:
	case c.columns() > 0:
		c.clear()
		c.draw(0, -1, text)
	default:
		c.line(text)
	}
}

// Step shows that done of total steps are made; a total of 0 is unknown. The
// gaps between plain lines grow, so that a thousand steps give about twenty.
func (c *Console) Step(done, total int, text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.quiet:
	case c.columns() > 0:
		c.draw(done, total, text)
	case done >= c.next || done == total || time.Since(c.logged) > silence:
		c.next = done + 1
		if total == 0 || total > 20 {
			c.next += done / 2
		}
		c.line(text)
	}
}

// Advance shows how much of the current stage is done, on a terminal only.
func (c *Console) Advance(done, total int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.quiet && c.columns() > 0 {
		c.draw(done, total, c.stage)
	}
}

// Say writes a line to standard error, over the echo of any key that was pressed.
func (c *Console) Say(text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if n := c.columns(); n > 0 {
		c.clear()
		_, _ = fmt.Fprintf(c.err, "\r%*s\r", n-1, "")
	}
	c.line(text)
}

// Warn writes the warnings that it has not written before to standard error.
func (c *Console) Warn(warnings ...string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, w := range warnings {
		if !c.warned[w] {
			c.warned[w] = true
			c.line("warning: " + w)
		}
	}
}

// Show writes a page to standard output. Its warnings go to standard error as
// well, unless one screen would then show them twice.
func (c *Console) Show(p *Page) error {
	if !c.shared {
		c.Warn(p.warnings...)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clear()
	width := 0
	if n := columns(c.out); n > 0 {
		width = min(n-1, 110)
	}
	_, err := io.WriteString(c.out, p.render(width))
	if readerGone(err) {
		return nil
	}
	return err
}

// readerGone reports a pipe or a terminal that was closed at its other end. Nobody
// is left to miss the text, so that is no failure, unlike a full disk.
func readerGone(err error) bool {
	const windowsNoData = syscall.Errno(232)
	return errors.Is(err, syscall.EPIPE) || errors.Is(err, syscall.EIO) || runtime.GOOS == "windows" && errors.Is(err, windowsNoData)
}

// Clear takes the bar off the screen.
func (c *Console) Clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clear()
}

func (c *Console) line(text string) {
	c.clear()
	c.logged = time.Now()
	_, _ = fmt.Fprintln(c.err, Plain(text))
}

func (c *Console) clear() {
	if c.bar != nil {
		_ = c.bar.Finish()
		c.bar = nil
	}
}

func (c *Console) draw(done, total int, text string) {
	const width, trim = 14, 19 // trim is the room for the percentage and the time
	room := c.columns() - trim
	if total > 0 {
		room -= width
	} else {
		total = -1
	}
	text = shorten(Plain(text), max(room, 8))
	if c.bar == nil || total != c.total {
		c.clear()
		c.total = total
		c.bar = progressbar.NewOptions(total,
			progressbar.OptionSetWriter(c.err),
			progressbar.OptionSetDescription(text),
			progressbar.OptionShowDescriptionAtLineEnd(),
			progressbar.OptionSetWidth(width),
			progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(true),
			progressbar.OptionThrottle(50*time.Millisecond),
			progressbar.OptionSetRenderBlankState(true),
			progressbar.OptionClearOnFinish())
	}
	c.bar.Describe(text)
	if total > 0 {
		_ = c.bar.Set(min(done, total))
	}
}
