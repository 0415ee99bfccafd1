package as

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"example.org/ringback/internal/sip"
)

// Keys are what a caller can press while a tone plays. Each is one of 0 to 9, *,
// # and A to D, or "none".
type Keys struct {
	// Stop gives ordinary ring-back instead; default 1.
	Stop string `yaml:"stop"`
	// Copy makes the tone the caller's own; default 2.
	Copy string `yaml:"copy"`
}

const (
	noKey = "none"
	// keypad is in the order of RFC 4733's event codes.
	keypad = "0123456789*#ABCD"
)

func (k Keys) check() error {
	for _, key := range [][2]string{{"stop", k.Stop}, {"copy", k.Copy}} {
		if name, value := key[0], key[1]; value != noKey && (len(value) != 1 || !strings.Contains(keypad, value)) {
			return fmt.Errorf("%s: %.40q is not one of %s, or none", name, value, keypad)
		}
	}
	if k.Stop == k.Copy && k.Stop != noKey {
		return fmt.Errorf("copy: %s is also the key that stops a tone", k.Copy)
	}
	return nil
}

// toneKeys acts on the caller's keys. They come as INFO, or as RFC 4733 events
// that the media server reports. Any other key, and any while the tone is not
// playing, goes on to the called side.
type toneKeys struct {
	passive
	tone   *tone
	copied bool
}

// addTone puts a tone on the call, with the keys that control it.
func (c *call) addTone(order toneOrder) *tone {
	keys := &toneKeys{}
	if c.node.cfg.Keys != (Keys{noKey, noKey}) {
		order.onDigit = func(key byte) { keys.press(key) }
		c.add(keys)
	}
	keys.tone = c.newTone(order)
	c.add(keys.tone)
	c.voice = keys.tone
	return keys.tone
}

func (k *toneKeys) request(r *request) {
	if !r.fromCaller || r.method != sip.INFO {
		return
	}
	if key, ok := keyOf(r.message); ok && k.acts(key) {
		r.reply(sip.StatusOK, nil) // first, as stopping may end its dialog
		k.press(key)
	}
}

func (k *toneKeys) acts(key byte) bool {
	keys := k.tone.call.node.cfg.Keys
	return k.tone.playing() && k.tone.speech == nil && k.tone.order.isTone() && (string(key) == keys.Stop || string(key) == keys.Copy)
}

func (k *toneKeys) press(key byte) {
	c := k.tone.call
	switch {
	case !k.acts(key):
	case string(key) == c.node.cfg.Keys.Stop:
		c.node.shared.keys.WithLabelValues("stopped").Inc()
		c.log.Info("the caller stopped the tone")
		k.tone.stop()
	case !k.copied:
		k.copied = true
		c.copyTone(k.tone.order.name)
	}
}

// copyTone goes on after the call has ended. It needs an asserted identity, as
// anybody can write another's number in From.
func (c *call) copyTone(name string) {
	n := c.node
	report := func(err error) {
		if err != nil {
			n.shared.keys.WithLabelValues("not_copied").Inc()
			c.log.Info("the tone was not copied", "tone", name, "error", err)
			return
		}
		n.shared.keys.WithLabelValues("copied").Inc()
		c.log.Info("the caller copied the tone", "tone", name)
	}
	identities := sip.Identities(c.invite)
	caller := firstNumber(n.cfg.Region, identities[:len(identities)-1]...) // the last is From
	if caller == "" {
		report(errors.New("the INVITE has no number in P-Asserted-Identity"))
		return
	}
	if !n.inBackground(func(ctx context.Context) { report(n.cfg.Directory.CopyTone(ctx, caller, name)) }) {
		report(errStoreBusy)
	}
}

// keyOf reads the key in an INFO: "Signal=5" in application/dtmf-relay, or a
// bare "5" in application/dtmf. Some phones write * and # as their event codes.
func keyOf(m *message) (key byte, ok bool) {
	signal := string(m.body("application/dtmf"))
	for line := range strings.Lines(string(m.body("application/dtmf-relay"))) {
		if name, value, _ := strings.Cut(line, "="); strings.EqualFold(strings.TrimSpace(name), "Signal") {
			signal = value
		}
	}
	switch signal = strings.ToUpper(strings.TrimSpace(signal)); {
	case len(signal) == 1 && strings.Contains(keypad, signal):
		return signal[0], true
	case len(signal) == 2 && signal >= "10" && signal <= "15":
		return keypad[10+signal[1]-'0'], true
	}
	return 0, false
}
