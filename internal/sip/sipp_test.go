package sip

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"

	"example.org/ringback/internal/testkit"
)

func TestSIPpAuthenticatesAndUsesTheExtensions(t *testing.T) {
	t.Parallel()
	program := testkit.Peer(t, "sipp", "sip-tester")
	scenario, _ := filepath.Abs("testdata/extensions.xml")
	g := NewDigest("lab", 0)
	e := listen(t, Config{
		Timers: slow, Supported: []string{Reliable, Timer}, Methods: []Method{UPDATE, REGISTER},
		OnRequest: func(tx *ServerTx) {
			if proof, ok := g.Credentials(tx.Request); ok && g.Verify(tx.Request, proof, "secret") == nil {
				_ = tx.Reply(StatusOK, Content{})
				return
			}
			_ = tx.Reply(g.Challenge(tx.Request, false))
		},
		OnCall: func(c *Call) Handler {
			_ = c.Dialog().ProgressReliably(StatusSessionProgress, offer())
			return func(ev Event) {
				switch ev.Kind {
				case Pracked:
					_ = ev.Tx.Reply(StatusOK, Content{})
				case Requested:
					_ = ev.Tx.Reply(StatusOK, offer())
					_ = ev.Dialog.Answer(Content{})
				}
			}
		},
	}, nil)
	sipp := exec.CommandContext(t.Context(), program, "-sf", scenario, "-m", "1", "-nostdin", "-timeout", "60", "-timeout_error",
		"-t", "t1", "-i", "127.0.0.1", "-ci", "127.0.0.1", "-mi", "127.0.0.1", "-p", freePort(t), e.Addr().String())
	sipp.Dir = t.TempDir()
	if out, err := sipp.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

func freePort(t *testing.T) string {
	spare := listen(t, Config{}, nil)
	_ = spare.Close()
	return fmt.Sprint(spare.Addr().Port())
}
