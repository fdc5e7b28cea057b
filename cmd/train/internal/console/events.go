package console

import (
	"encoding/json"
	"io"
	"sync"
	"time"
)

// A Voice tells of a job: a [Console] to a person, and [Events] to a program.
type Voice interface {
	SetQuiet(quiet bool)
	Stage(text string)
	Step(done, total int, text string)
	Advance(done, total int)
	Say(text string)
	Warn(warnings ...string)
	Show(p *Page) error
	Clear()
}

// pace is the least time between two events for the steps of one stage.
const pace = 50 * time.Millisecond

// Events writes progress, warnings and an error as lines of JSON. It is safe for
// concurrent use.
type Events struct {
	mu      sync.Mutex
	w       io.Writer
	quiet   bool
	stage   string
	stepped time.Time
	warned  map[string]bool
}

// An event is one line. Its reader knows it by its first field.
type event struct {
	Event string `json:"event"` // progress, warning or error
	Text  string `json:"text"`
	Done  int    `json:"done,omitempty"`
	Total int    `json:"total,omitempty"`
	Kind  string `json:"kind,omitempty"`
}

// NewEvents returns a voice that writes to w.
func NewEvents(w io.Writer) *Events { return &Events{w: w, warned: map[string]bool{}} }

// SetQuiet turns progress off or on.
func (e *Events) SetQuiet(quiet bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.quiet = quiet
}

// Stage announces work of unknown length.
func (e *Events) Stage(text string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.stage, e.stepped = text, time.Time{}
	if !e.quiet {
		e.write(event{Event: "progress", Text: text})
	}
}

// Step tells that done of total steps are made; a total of 0 is unknown.
func (e *Events) Step(done, total int, text string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.step(done, total, text)
}

// Advance tells how much of the current stage is done.
func (e *Events) Advance(done, total int) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.step(done, total, e.stage)
}

func (e *Events) step(done, total int, text string) {
	if !e.quiet && time.Since(e.stepped) >= pace {
		e.stepped = time.Now()
		e.write(event{Event: "progress", Text: text, Done: done, Total: total})
	}
}

// Say tells news as a stage.
func (e *Events) Say(text string) { e.Stage(text) }

// Warn writes the warnings that it has not written before.
func (e *Events) Warn(warnings ...string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, w := range warnings {
		if !e.warned[w] {
			e.warned[w] = true
			e.write(event{Event: "warning", Text: w})
		}
	}
}

// Show writes only a page's warnings. A program finds the rest in the job's files.
func (e *Events) Show(p *Page) error {
	e.Warn(p.warnings...)
	return nil
}

// Clear has nothing to take away.
func (e *Events) Clear() {}

// Fail writes the error that ends the job.
func (e *Events) Fail(kind, text string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.write(event{Event: "error", Text: text, Kind: kind})
}

// write has no one left to tell if the reader has gone.
func (e *Events) write(line event) { _ = json.NewEncoder(e.w).Encode(line) }
