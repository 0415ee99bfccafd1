package as

import (
	"fmt"
	"net/url"
	"testing"

	"example.org/ringback/internal/sip"
)

// naming writes a header for the party that holds the dialog as id.
func naming(id sip.DialogID, own, other string) string {
	return fmt.Sprintf("%s;%s=%s;%s=%s", id.CallID, own, id.LocalTag, other, id.RemoteTag)
}

func TestADialogIsNamedAsTheNextLegKnowsIt(t *testing.T) {
	onRig(t, nil, func(t *testing.T, r *rig) {
		first, up, down := r.connect()
		known, wanted := up.ID().Reversed(), down.ID()
		const foreign = "elsewhere; from-tag=1;to-tag=2"
		second, in := r.dial(plainNumber, sip.SDP(r.offer, sip.NewHeader("Join", foreign),
			sip.NewHeader("Replaces", naming(known, "to-tag", "from-tag")+";early-only"),
			sip.NewHeader("Target-Dialog", naming(known, "local-tag", "remote-tag"))))
		for name, want := range map[string]string{
			"Join": foreign, "Replaces": naming(wanted, "to-tag", "from-tag") + ";early-only",
			"Target-Dialog": naming(wanted, "local-tag", "remote-tag"),
		} {
			if got := sip.Value(in.Request(), name); got != want {
				t.Errorf("%s is %q, want %q", name, got, want)
			}
		}
		must(t, in.Dialog().Answer(sip.SDP(r.answer)))
		referTo := func(id sip.DialogID) string {
			return "<sip:" + plainNumber + "@ims.example?Replaces=" + url.QueryEscape(naming(id, "to-tag", "from-tag")) + "&Subject=a%20b>"
		}
		must(t, r.confirm(calleePort).Dialog.Send("REFER", sip.With(sip.NewHeader("Refer-To", referTo(known))), nil))
		if got := sip.Value(r.callee.serve("REFER", 0, sip.Content{}).Request, "Refer-To"); got != referTo(wanted) {
			t.Errorf("Refer-To is %q, want %q", got, referTo(wanted))
		}
		settle()
		r.hangUp(second)
		r.hangUp(first)
	})
}

func TestTheContactLeadsToThePartyBehindIt(t *testing.T) {
	for _, params := range []string{"", ";video"} {
		onRig(t, nil, func(t *testing.T, r *rig) {
			out, in := r.dial(plainNumber, sip.SDP(r.offer, r.caller.Contact(sip.UDP, "", params)))
			must(t, in.Dialog().Answer(sip.SDP(r.answer, r.callee.Contact(sip.UDP, "", params))))
			for number, msg := range map[string]sip.Message{callerNumber: in.Request(), plainNumber: r.confirm(calleePort).Response} {
				if got, want := sip.Value(msg, "Contact"), "<sip:"+number+"@"+r.node.Addr().String()+">"+params; got != want {
					t.Errorf("Contact is %s, want %s", got, want)
				}
			}
			r.hangUp(out)
		})
	}
}
