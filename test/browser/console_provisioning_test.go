package browser

import (
	"bytes"
	"net/http"
	"os/exec"
	"testing"
)

func testConsoleProvisioning(t *testing.T, r *rig) {
	p := r.signedIn(t)
	p.number = "+12025550161"
	editSubscriber(p)
	importSubscribers(p)
	manageTones(p)
}

func editSubscriber(p *page) {
	const shown = "+1 202 555 0161"
	p.tap("Subscribers", "Add a subscriber")
	p.set("Number", consoleCaller)
	p.tap("Save")
	p.see("already a subscriber")
	p.set("Number", "(202) 555-0161")
	p.set("Domain", "IMS")
	p.set("Default tone", "demo-audio")
	p.tap("Screening", "Add a group")
	p.set("Group name", "branches")
	p.set("Numbers", "202 555 0101, 202 555 0104")
	p.tap("Add a rule")
	p.set("Or group", "branches")
	p.set("Tones", "demo-video, demo-video-2")
	p.set("Days", markup)
	p.tap("Save")
	p.see("<img src=x")
	p.set("Days", "mon-sun")
	p.inspectAll("subscriber")
	p.submit("Save")
	const rules = `"rules":[{"group":"branches","days":["mon","tue","wed","thu","fri","sat","sun"],"tones":["demo-video","demo-video-2"]`
	p.stored("", rules)
	p.stored("", `"screening":true`)
	p.inspectAll("subscribers")

	p.set("Find by number", "0161")
	p.see("1 subscriber with 0161")
	p.tap("Try the rules of " + shown)
	p.set("From", csCaller)
	p.tap("Which tone?")
	p.see("Rule 1 of the callee")
	p.inspect("console-try")
	p.submit("Close")
	p.tap("Client link for " + shown)
	p.until(`probe.visible("input")[0]?.value.startsWith(location.origin + "/phone/#token=")`)
	p.submit("Close")

	// The form neither overwrites another's change, nor loses what it does not touch.
	p.tap(shown)
	p.see("Calling rules")
	p.seed(http.MethodPatch, "", object{"waiting": "busy", "waiting_keys": []object{{"key": "7", "message": "meeting", "rings": 4}}})
	p.tap("Save")
	p.see("changed elsewhere")
	p.submit("Close")
	p.tap(shown)
	p.until(`probe.visible("input").some((input) => input.value === "mon-sun")`)
	p.set("Time zone", "Europe/Lisbon")
	p.submit("Save")
	for _, want := range []string{"Europe/Lisbon", rules, `"waiting_keys":[{"key":"7","message":"meeting","rings":4}]`} {
		p.stored("", want)
	}
	p.tap(shown, "Delete subscriber")
	p.submit("Delete")
	p.see("No such subscriber")
}

func importSubscribers(p *page) {
	p.pick("Import", "list.csv", []byte("msisdn,tone\n12025550161,absent\n"))
	p.see("Nothing was imported", "absent")
	p.inspect("console-import")
	p.submit("Close")
	p.pick("Import", "list.csv", []byte("msisdn,tone,floor\n12025550161,demo-audio-2,3\n"))
	p.see("To add", "floor")
	p.submit("Import them")
	p.see("Added 1 subscriber", "demo-audio-2")
	if list := p.saved("Export", "csv"); !bytes.Contains(list, []byte("12025550161")) {
		p.t.Errorf("the export is\n%s", list)
	}
}

func manageTones(p *page) {
	p.tap("Tones")
	p.play("demo-audio")
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		p.t.Log("no ffmpeg, so no upload")
		return
	}
	p.pick("Upload a tone", "Café lobby.wav", voice())
	p.set("Length (seconds)", "1")
	p.inspect("console-upload")
	p.submit("Upload")
	p.see("Cafe-lobby is ready", "Sound · 0:01")
	p.inspectAll("tones")
	p.tap("Delete Cafe-lobby")
	p.submit("Delete")
	p.until(`!document.querySelector("table").innerText.includes("Cafe-lobby")`)
}
