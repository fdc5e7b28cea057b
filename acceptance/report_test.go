//go:build acceptance

package acceptance

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// A browser is a headless Chromium with one tab, driven over a pair of pipes by
// the DevTools protocol: JSON messages that each end in a zero byte.
type browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	id       int
	tab      string

	loaded     bool
	requests   []string // every address that the page asked for
	complaints []string // the console, where breaches of the page's policy appear
}

func startBrowser(t *testing.T) *browser {
	t.Helper()
	var path string
	for _, name := range []string{"google-chrome", "chromium-browser", "chromium"} {
		if found, err := exec.LookPath(name); err == nil {
			path = found
		}
	}
	if path == "" {
		t.Fatal("Chromium is not on the PATH")
	}
	profile, err := os.MkdirTemp(scratch, "profile")
	if err != nil {
		t.Fatal(err)
	}
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--remote-debugging-pipe", "--user-data-dir=" + profile,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	theirIn, commands, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	replies, theirOut, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	cmd := exec.CommandContext(ctx, path, append(args, "about:blank")...)
	cmd.ExtraFiles = []*os.File{theirIn, theirOut}
	t.Cleanup(func() {
		_ = commands.Close() // Chromium exits when this pipe closes.
		_ = cmd.Wait()
		_ = replies.Close()
		cancel()
	})
	err = cmd.Start()
	_, _ = theirIn.Close(), theirOut.Close()
	if err != nil {
		t.Fatal(err)
	}

	b := &browser{t: t, commands: commands, replies: bufio.NewReader(replies)}
	var ids struct{ TargetID, SessionID string }
	b.call("Target.createTarget", map[string]any{"url": "about:blank"}, &ids)
	b.call("Target.attachToTarget", map[string]any{"targetId": ids.TargetID, "flatten": true}, &ids)
	b.tab = ids.SessionID
	for _, domain := range []string{"Page", "Network", "Log"} {
		b.call(domain+".enable", map[string]any{}, nil)
	}
	return b
}

// next reads one message and records it if it is an event.
func (b *browser) next() (id int, result json.RawMessage) {
	var m struct {
		ID            int
		Method        string
		Result, Error json.RawMessage
		Params        struct {
			Request struct{ URL string }
			Entry   struct{ Text string }
		}
	}
	raw, err := b.replies.ReadBytes(0)
	if err == nil {
		err = json.Unmarshal(raw[:len(raw)-1], &m)
	}
	if err != nil || m.Error != nil {
		b.t.Fatalf("Chromium: %v %s", err, m.Error)
	}
	switch m.Method {
	case "Page.loadEventFired":
		b.loaded = true
	case "Network.requestWillBeSent":
		b.requests = append(b.requests, m.Params.Request.URL)
	case "Log.entryAdded":
		b.complaints = append(b.complaints, m.Params.Entry.Text)
	}
	return m.ID, m.Result
}

func (b *browser) call(method string, params map[string]any, result any) {
	b.id++
	message := map[string]any{"id": b.id, "method": method, "params": params}
	if b.tab != "" {
		message["sessionId"] = b.tab
	}
	raw, err := json.Marshal(message)
	if err == nil {
		_, err = b.commands.Write(append(raw, 0))
	}
	for id := 0; err == nil && id != b.id; {
		id, raw = b.next()
	}
	if err == nil && result != nil {
		err = json.Unmarshal(raw, result)
	}
	if err != nil {
		b.t.Fatalf("%s: %v", method, err)
	}
}

// surveyScript paints each image on a canvas, to see that it has ink, and reads
// the labels out of its SVG.
const surveyScript = `(async () => {
	const figures = [];
	for (const img of document.images) {
		const figure = {name: img.dataset.name, ink: 0, labels: []};
		figures.push(figure);
		try { await img.decode(); } catch { continue; }
		const pen = new OffscreenCanvas(400, 300).getContext("2d");
		pen.fillStyle = "white";
		pen.fillRect(0, 0, 400, 300);
		pen.drawImage(img, 0, 0, 400, 300);
		if (img.clientWidth > 200) figure.ink = pen.getImageData(0, 0, 400, 300).data.filter(v => v < 200).length;
		const bytes = Uint8Array.from(atob(img.currentSrc.split(",")[1]), c => c.charCodeAt(0));
		const svg = new DOMParser().parseFromString(new TextDecoder().decode(bytes), "image/svg+xml");
		figure.labels = [...svg.querySelectorAll("text")].map(e => e.textContent);
	}
	return {figures, text: document.body.innerText, scripts: document.scripts.length,
		width: document.documentElement.scrollWidth};
})()`

// A survey is what a reader of a report would see.
type survey struct {
	Figures []struct {
		Name   string
		Ink    int
		Labels []string
	}
	Text           string
	Scripts, Width int
	faults         []string
}

// survey opens the report of a run in a window of the given width.
func (b *browser) survey(dir string, width int) survey {
	page := (&url.URL{Scheme: "file", Path: filepath.Join(dir, "report.html")}).String()
	b.call("Emulation.setDeviceMetricsOverride", map[string]any{"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false}, nil)
	b.loaded, b.requests, b.complaints = false, nil, nil
	b.call("Page.navigate", map[string]any{"url": page}, nil)
	for !b.loaded {
		b.next()
	}
	var reply struct{ Result struct{ Value survey } }
	b.call("Runtime.evaluate", map[string]any{"expression": surveyScript, "awaitPromise": true, "returnByValue": true}, &reply)

	s := reply.Result.Value
	fault := func(found bool, format string, args ...any) {
		if found {
			s.faults = append(s.faults, fmt.Sprintf(format, args...))
		}
	}
	saved, _ := filepath.Glob(filepath.Join(dir, "figures", "*.png"))
	fault(len(saved) == 0 || len(saved) != len(s.Figures), "%d figures on the page, %d in files", len(s.Figures), len(saved))
	for _, f := range s.Figures {
		fault(f.Ink < 1000 || slices.Contains(f.Labels, "nothing to show"), "figure %s is not drawn", f.Name)
	}
	fault(!slices.Contains(b.requests, page), "the page's own request was not seen")
	for _, address := range b.requests {
		fault(address != page && !strings.HasPrefix(address, "data:"), "request for %s", address)
	}
	for _, text := range b.complaints {
		fault(true, "console: %.200s", text)
	}
	fault(s.Scripts > 0, "script on the page")
	fault(s.Width > width, "too wide: %d pixels in a window of %d", s.Width, width)
	return s
}

// writeMarkupTable writes a double well with noise beside it, under names that
// look like markup.
func writeMarkupTable(t *testing.T) string {
	rng, x := rand.New(rand.NewPCG(1, 1)), 1.0
	var table strings.Builder
	table.WriteString("<script>,$x_1$\n")
	for range 4000 {
		x += 0.05*4*x*(1-x*x) + math.Sqrt(0.05)*0.9*rng.NormFloat64()
		fmt.Fprintf(&table, "%.5f,%.5f\n", x, rng.NormFloat64())
	}
	path := filepath.Join(t.TempDir(), "<script>.csv")
	if err := os.WriteFile(path, []byte(table.String()), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestReportsInChromium(t *testing.T) {
	data, root := writeMarkupTable(t), t.TempDir()
	input := []string{"--data", data, "--columns", "<script>,$x_1$", "--hidden", "64", "--quiet"}
	b := startBrowser(t)
	for name, args := range map[string][]string{
		"fit":      {"--lag", "2", "--clusters", "2"},
		"validate": {"validate", "--lags", "1,2,4"},
		"compare":  {"compare", "distributions", "--lag", "2", "--epochs", "1"},
	} {
		dir := filepath.Join(root, name)
		train(t, slices.Concat(args, input, []string{"--out", dir})...)
		for _, width := range []int{1200, 360} {
			s := b.survey(dir, width)
			for _, fault := range s.faults {
				t.Errorf("%s at %d pixels: %s", name, width, fault)
			}
			if !strings.Contains(s.Text, "<script>,$x_1$") {
				t.Errorf("%s: the columns' names are not in the page's text", name)
			}
			var labels []string
			for _, f := range s.Figures {
				labels = append(labels, f.Labels...)
			}
			if name == "fit" && (!slices.Contains(labels, "<script>") || !slices.Contains(labels, "$x_1$")) {
				t.Errorf("the columns' names are not among the figures' labels: %q", labels)
			}
		}
	}

	// The survey must notice each way in which a page can be wrong.
	page, err := os.ReadFile(filepath.Join(root, "fit", "report.html"))
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ old, new, fault string }{
		{"base64,PD94", "base64,AAAA", "is not drawn"},
		{"</main>", `<link rel="stylesheet" href="other.css"></main>`, "other.css"},
		{"&lt;script&gt;.csv</bdi>", "<script></script></bdi>", "script on the page"},
	} {
		if err := os.WriteFile(filepath.Join(root, "fit", "report.html"), []byte(strings.Replace(string(page), c.old, c.new, 1)), 0o644); err != nil {
			t.Fatal(err)
		}
		if faults := b.survey(filepath.Join(root, "fit"), 1200).faults; !strings.Contains(strings.Join(faults, "\n"), c.fault) {
			t.Errorf("with %q in place of %q, the survey finds only %q", c.new, c.old, faults)
		}
	}
}
