package notify

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"geowatchd/internal/config"
	"geowatchd/internal/delivery"
	"geowatchd/internal/journal"
	"geowatchd/internal/printable"
)

// message is what a receiver gets: one notice, or a digest of several.
type message struct {
	ID      string    `json:"id"`
	Event   string    `json:"event"`
	Job     string    `json:"job"`
	File    string    `json:"file"`
	Message string    `json:"message"`
	Time    time.Time `json:"time"`
	// Notices has those of a digest, whose File and Time are those of the first.
	Notices []message `json:"notices,omitempty"`

	headline string
}

func (m message) json() []byte {
	text, _ := json.Marshal(m) // It is made of strings and times that came from JSON.
	return append(text, '\n')
}

// split divides a batch into messages. More than singles notices of one job and
// event make a digest, so that its event and job are true of all in it. What is
// left of a batch after its first messages splits as it did before.
func split(batch []journal.Notice, singles int) (messages [][]journal.Notice) {
	var groups [][]journal.Notice
	for _, n := range batch {
		at := slices.IndexFunc(groups, func(g []journal.Notice) bool {
			return g[0].Record.Job == n.Record.Job && g[0].Record.Status == n.Record.Status && n.Dropped == 0
		})
		if at < 0 {
			at, groups = len(groups), append(groups, nil)
		}
		groups[at] = append(groups[at], n)
	}
	for _, g := range groups {
		if len(g) > singles {
			messages = append(messages, g)
		} else {
			messages = slices.AppendSeq(messages, slices.Chunk(g, 1))
		}
	}
	return messages
}

func messageOf(notices []journal.Notice) message {
	digest := single(notices[0])
	if len(notices) == 1 {
		return digest
	}
	ids := sha256.New()
	for _, n := range notices {
		digest.Notices = append(digest.Notices, single(n))
		fmt.Fprintln(ids, n.ID)
	}
	digest.ID = fmt.Sprintf("digest-%.10x", ids.Sum(nil))
	digest.headline = fmt.Sprintf(map[string]string{
		delivery.OK: "%d deliveries were converted", delivery.Warning: "%d deliveries have warnings",
		delivery.Failed: "%d deliveries failed", config.Stalled: "the job stalled %d times",
	}[digest.Event], len(notices))
	digest.Message = digest.headline + ". The first: " + digest.Message
	return digest
}

func single(n journal.Notice) message {
	r := n.Record
	name, output := printable.Line(r.Path()), printable.Line(path.Join(r.Dir, r.Output))
	m := message{ID: n.ID, Event: r.Status, Job: r.Job, File: r.Path(), Time: r.Time}
	if !utf8.ValidString(m.File) {
		m.File = name
	}
	detail := r.Error + strings.Join(r.Warnings, "\n")
	switch {
	case n.Dropped > 0:
		m.headline = fmt.Sprintf("%d notices were dropped", n.Dropped)
		detail = fmt.Sprintf("%d of their event were already waiting for this receiver; the log has every delivery", journal.MaxWaiting)
	case r.Status == config.Stalled:
		m.headline = "the job is stalled"
	case r.Status == delivery.Failed:
		m.headline, detail = name+" failed", r.Error
	case r.Status == delivery.Warning:
		m.headline = name + " has a warning"
		if r.Output != "" {
			detail += "\nIt was converted to " + output + ".*"
		}
	case r.SameAs != "":
		m.headline, detail = name+" was skipped", "it is the same as "+printable.Line(r.SameAs)
	default:
		m.headline, detail = name+" was converted", fmt.Sprintf("%s.*, features: %d", output, r.Features)
	}
	if m.Message = m.headline; detail != "" {
		m.Message += ": " + printable.Lines(detail)
	}
	return m
}
