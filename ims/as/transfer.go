package as

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"

	"example.org/ringback/internal/sip"
)

// maxPasses bounds how often one call is followed through this server.
const maxPasses = 16

// twins knows for each dialog of this server the one on its call's other leg.
// A party knows only its own, and names that when it transfers a call.
type twins struct {
	mu sync.Mutex
	of map[sip.DialogID]sip.DialogID // both as this server sees them
}

func (t *twins) pair(b *branch) {
	if b.down == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	t.of[b.up.ID()], t.of[b.down.ID()] = b.down.ID(), b.up.ID()
}

func (t *twins) unpair(b *branch) {
	if b.down == nil {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.of, b.up.ID())
	delete(t.of, b.down.ID())
}

func (t *twins) count() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return len(t.of)
}

// beyond returns a dialog of ours as the party beyond this server knows it, and
// any other as it is.
func (t *twins) beyond(id sip.DialogID) sip.DialogID {
	t.mu.Lock()
	defer t.mu.Unlock()
	for range maxPasses {
		twin, ok := t.of[id]
		if !ok {
			break
		}
		id = twin.Reversed()
	}
	return id
}

var uriHeader = regexp.MustCompile(`[?&][A-Za-z-]+=[^&>]*`)

// translate rewrites the dialogs that a request names, for the next leg.
func (t *twins) translate(c sip.Content) sip.Content {
	c.Headers = slices.Clone(c.Headers)
	for i, h := range c.Headers {
		value := sip.MapReference(h.Name(), h.Value(), t.beyond)
		if strings.EqualFold(h.Name(), "Refer-To") || strings.EqualFold(h.Name(), "r") {
			value = uriHeader.ReplaceAllStringFunc(value, t.translateURIHeader)
		}
		if value != h.Value() {
			c.Headers[i] = sip.NewHeader(h.Name(), value)
		}
	}
	return c
}

func (t *twins) translateURIHeader(field string) string {
	name, escaped, _ := strings.Cut(field, "=")
	old, err := url.PathUnescape(escaped)
	value := sip.MapReference(name[1:], old, t.beyond)
	if err != nil || value == old {
		return field
	}
	return name + "=" + strings.ReplaceAll(url.QueryEscape(value), "+", "%20")
}
