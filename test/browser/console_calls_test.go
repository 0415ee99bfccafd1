package browser

import (
	"bytes"
	"encoding/json"
	"net/http"
	"os/exec"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"example.org/ringback/internal/lab"
	"example.org/ringback/internal/phone"
	"example.org/ringback/internal/subscriber"
)

const (
	consoleCaller = "+12025550141"
	consoleCallee = "+12025550142"
)

// addConsolePhones adds two video phones at different MSCs, which no other test makes busy.
func addConsolePhones(cfg *lab.Config) {
	caller := subscriber.Subscriber{Number: consoleCaller, IMSI: "001010000000141"}
	callee := subscriber.Subscriber{Number: consoleCallee, IMSI: "001010000000142", Rules: []subscriber.Rule{
		{Party: csCaller, Tone: "demo-audio"}, {Party: consoleCaller, Tone: "demo-video"},
	}}
	cfg.Subscribers = append(cfg.Subscribers, caller, callee)
	phones := cfg.Nodes["phones"].Settings.(*phone.Config)
	for i, s := range []subscriber.Subscriber{caller, callee} {
		handset := phones.Handsets[i]
		handset.Number, handset.IMSI = s.Number, s.IMSI
		phones.Handsets = append(phones.Handsets, handset)
	}
}

func testConsoleCall(t *testing.T, r *rig) {
	p := r.signedIn(t)
	p.tap("Call from +1 202 555 0141")
	p.set("To", "twelve")
	p.tap("Call")
	p.until(`probe.visible("[role=alert]").length`)
	p.set("To", "202 555 0142")
	p.set("Ringing (seconds)", "3")
	p.set("Talk (seconds)", "2")
	p.inspect("console-place")
	p.submit("Call")
	p.see("Call again", "normal clearing (16)", "Rule 2 of the callee +1 202 555 0142", "No match", "demo-video")
	for _, protocol := range []string{"ranap", "map", "isup", "h248", "h245", "sip"} {
		p.until(`document.querySelector(".rung.protocol-" + %s)`, protocol)
	}
	playRecording(p)
	p.inspectAll("call")
	readMessages(p)

	var listed struct{ Items []struct{ ID string } }
	check(t, json.Unmarshal(r.request(t, http.MethodGet, "/traces?number=0142", nil), &listed))
	if len(listed.Items) != 1 {
		t.Fatalf("the callee has the calls %v", listed.Items)
	}
	// The lab's copy may since have gained the last releases.
	capture := p.saved("Capture", "pcap")
	whole := r.request(t, http.MethodGet, "/traces/"+listed.Items[0].ID+"/capture", nil)
	if !bytes.Contains(capture, []byte("INVITE sip:")) || !bytes.HasPrefix(whole, capture) {
		t.Errorf("the saved capture's %d bytes do not begin the lab's %d", len(capture), len(whole))
	}
	if ladder := p.saved("Ladder", "txt"); !bytes.Contains(ladder, []byte("IAM")) {
		t.Errorf("the saved ladder is\n%s", ladder)
	}

	p.tap("Call again")
	p.set("The callee", "Lets it ring")
	p.set("Ringing (seconds)", "100")
	p.submit("Call")
	p.see("Ringing")
	p.tap("Hang up")
	p.see("Abandoned")

	p.tap("All calls")
	p.set("Filter by number", "555-0142")
	p.until(`document.querySelectorAll("tbody tr").length === 2`)
	p.see("Abandoned", "Answered")
	p.tap("+1 202 555 0141 → +1 202 555 0142")
	p.see("Seen and heard", "Abandoned")
}

// playRecording plays from the tone on. Without ffmpeg the recording is sound alone.
func playRecording(p *page) {
	const media = `document.querySelector(".player > :is(video, audio)")`
	p.until(media + `?.duration > 3`)
	p.tap("demo-video")
	from := await[float64](p, `!`+media+`.paused && `+media+`.currentTime`)
	at, _ := json.Marshal(from + 0.3)
	p.until(media + `.currentTime > ` + string(at))
	if _, err := exec.LookPath("ffmpeg"); err == nil {
		p.until(media + `.videoWidth >= 176 && ` + media + `.getVideoPlaybackQuality().totalVideoFrames`)
	}
	p.until(`!` + media + `.pause()`)
}

func readMessages(p *page) {
	tapRung := func(start string) {
		p.tap(await[string](p, `probe.visible(".rung").map(probe.name).find((name) => name.startsWith(%s))`, start))
		p.until(`probe.visible(".inspector h2")[0]?.innerText.startsWith(%s)`, start)
	}
	tapRung("IAM")
	p.see("called party number")
	p.inspectAll("message")
	next := await[string](p, `document.querySelector(".rung[aria-selected=true] ~ .rung .rung-label").innerText`)
	p.do(chromedp.KeyEvent(kb.ArrowDown))
	p.until(`probe.visible(".inspector h2")[0].innerText === %s`, next)

	p.tap(await[string](p, `probe.visible(".rung.protocol-h245").map(probe.name)[0]`))
	p.until(`probe.visible(".layer[open] > summary b").some((title) => /H.?245/.test(title.innerText))`)
	p.inspect("console-message-h245")

	p.tap("ISUP")
	p.until(`!document.querySelector(".rung.protocol-isup") && document.querySelector(".rung.protocol-map")`)
	p.tap("ISUP", "Routine")
	p.until(`document.querySelector(".rung.routine")`)
	p.set("Find a message", "invite")
	p.until(`document.querySelectorAll(".ladder-head b").length === 2`)
	tapRung("INVITE")
	p.inspect("console-message-sip")
	p.tap("Text")
	p.see("SIP/2.0/", "m=video")
	p.tap("Hex")
	p.see("0000  49 4e 56 49 54 45")
}

func testConsoleScenario(t *testing.T, r *rig) {
	p := r.signedIn(t)
	p.tap("Scenarios")
	p.see("cs-video-tone")
	p.set("Find a scenario", "unknown")
	p.seeNo("cs-video-tone")
	p.tap("Run cs-unknown")
	p.see("Passed", "unallocated number (1)")
	p.inspect("console-run")
	p.tap(await[string](p, `probe.visible(".rung.protocol-map").map(probe.name)[0]`))
	p.see("TCAP", "msisdn")
	p.inspect("console-message-map")
	if capture := p.saved("Capture", "pcap"); !bytes.Contains(capture, []byte("m3ua")) {
		t.Errorf("the capture's %d bytes hold no M3UA", len(capture))
	}
	p.tap("All scenarios")
	p.set("Find a scenario", "")
	p.see("Runs", "Passed")
	p.inspectAll("scenarios")
}
