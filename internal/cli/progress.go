package cli

import (
	"io"

	"github.com/schollz/progressbar/v3"
)

// progress counts the positions that have been valued. It draws only on a terminal, and leaves nothing there.
type progress struct{ bar *progressbar.ProgressBar }

func newProgress(w io.Writer, positions int) *progress {
	if !isTerminal(w) || positions == 0 {
		return &progress{}
	}
	return &progress{progressbar.NewOptions(positions, progressbar.OptionSetWriter(w), progressbar.OptionSetWidth(24),
		progressbar.OptionSetDescription("positions"), progressbar.OptionShowCount(),
		progressbar.OptionSetRenderBlankState(true), progressbar.OptionClearOnFinish())}
}

// add may be called from several goroutines. A bar that cannot be drawn is no reason to stop.
func (p *progress) add(positions int) {
	if p.bar != nil {
		_ = p.bar.Add(positions)
	}
}

func (p *progress) end() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
