package browser

import (
	"net/http"
	"os/exec"
	"testing"

	"github.com/chromedp/chromedp"
)

func testSettings(t *testing.T, r *rig) {
	const number = "+12025550150"
	r.send(t, http.MethodPut, number, object{})
	p := r.open(t, number)
	p.inspect("history-empty")
	p.tap("Turn on")
	p.stored("", `"screening":true`)
	for _, step := range []func(*page){editContacts, editPhrases, editBarring, editWaitingKeys, editTones, editRules} {
		step(p)
	}
	p.tap("Settings")
	p.see("When busy")
	p.inspect("settings")
	p.scheme("dark")
	p.inspect("settings-dark")
	p.tap("Call screening")
	p.until(`!document.querySelector(".switch").checked`)
	if !eventually(func() bool {
		s, err := r.lab.Store.Subscriber(t.Context(), number)
		return err == nil && !s.Screening
	}) {
		t.Error("screening stays on")
	}
}

func editContacts(p *page) {
	p.tap("Contacts", "Add a contact")
	p.set("Name", "Front Desk")
	p.set("Number", "twelve")
	p.tap("Save")
	p.until(`probe.visible("[role=alert]").length`)
	p.set("Number", "(202) 555-0101")
	p.pick("Add a picture", "desk.png", portrait())
	p.see("Change picture")
	p.inspect("contact-edit")
	p.submit("Save")
	p.until(`document.querySelector("main .avatar img")?.naturalWidth === 256`)
	p.tap("Add a contact")
	p.set("Name", markup)
	p.set("Number", "+12025550104")
	p.submit("Save")
	p.see(markup, "+1 202 555 0101")
	p.inspect("contacts")
	p.tap(markup, "Delete contact")
	p.submit("Delete")
	p.seeNo(markup)
}

func editPhrases(p *page) {
	p.tap("Settings", "Texts")
	p.see("No texts yet")
	p.inspect("texts-empty")
	p.tap("I'm on my way.")
	p.seeNo("No texts yet")
	p.tap("I'm on my way.")
	p.set("Words", markup)
	p.submit("Save")
	p.tap("Delete " + markup)
	p.see("No texts yet")
	p.tap("Undo")
	p.see(markup)
	p.tap("Back to settings", "Notices", "Add a notice")
	p.set("Words", "About tonight")
	p.inspect("notice-edit")
	p.submit("Save")
	p.stored("/notices", `"text":"About tonight"`)
	p.inspect("notices")
}

func editBarring(p *page) {
	p.tap("Settings", "Barred numbers", "Bar a number")
	p.see("Front Desk")
	p.inspect("barred-add")
	p.submit("Front Desk")
	p.stored("/barred", `"+12025550101"`)
	p.tap("Bar withheld numbers")
	p.see("Withheld numbers are barred.")
	p.tap("An announcement")
	p.stored("", `"barred_get":"announce"`)
	p.inspect("barred")
	p.tap("Stop barring Front Desk")
	p.see("No number is barred")
	p.stored("/barred", `[{"number":"withheld"`)
}

func editWaitingKeys(p *page) {
	p.tap("Settings", "Waiting messages", "When busy")
	p.stored("", `"waiting":"busy"`)
	p.play("In a meeting")
	p.inspect("waiting")
	p.tap("Add a key")
	p.set("Key, or two keys", "12")
	p.tap("Save")
	p.see("one begins the other")
	p.inspect("waiting-key")
	p.set("Key, or two keys", "7")
	p.tap("Record my own message")
	p.pick("Use a file instead", "voice.wav", voice())
	p.see("Recorded 0:04")
	p.set("Name", "Cooking")
	p.tap("Save")
	p.set("Followed by", "Rings until I answer")
	p.submit("Save")
	p.see("Cooking", "Then rings until you answer")
	p.stored("", `{"key":"6","message":"two-minutes","rings":20},{"key":"7","message":"k`)
}

func editTones(p *page) {
	p.tap("Settings", "My tones")
	p.pick("Upload a tone", "Für Elise.wav", voice())
	p.set("Length (seconds)", "2")
	p.inspect("tone-upload")
	if _, err := exec.LookPath("ffmpeg"); err != nil {
		p.tap("Close")
		return
	}
	p.submit("Upload")
	p.tap("Fur-Elise")
	p.stored("", `Fur-Elise"`)
	p.play("Fur-Elise")
	p.inspect("tones")
	p.tap("Play demo-video")
	p.until(`document.querySelector("video")?.currentTime && document.querySelector("video").videoWidth`)
	p.inspect("tone-video")
	p.tap("Close", "Delete Fur-Elise")
	p.submit("Delete")
	p.seeNo("Fur-Elise")
}

func editRules(p *page) {
	p.tap("Settings", "Tone rules", "Add a group")
	p.set("Name", "family")
	p.tap("Front Desk")
	p.submit("Save")
	p.see("1 number")
	p.tap("Add a rule", "demo-audio")
	p.submit("Save")
	p.see("Everyone")
	p.tap("Add a rule")
	p.set("Who", "The group family")
	p.tap("demo-video", "demo-video-2", "Sat", "Sun")
	p.set("From", "18:00")
	p.inspect("rule-edit")
	p.submit("Save")
	p.tap("Move rule 2 up")
	p.stored("", `"rules":[{"group":"family","days":[`)
	p.stored("", `"tones":["demo-video","demo-video-2"]`)
	p.until(`probe.visible(".row-title")[0].innerText.startsWith("family")`)
	p.inspect("rules")

	// A list that was changed elsewhere is not overwritten.
	p.seed(http.MethodPatch, "", object{"rules": []object{{"tone": "demo-audio-2"}}})
	p.tap("Move rule 2 up")
	p.see("changed somewhere else")
	p.stored("", `"rules":[{"tone":"demo-audio-2"}]`)
}

func testSession(t *testing.T, r *rig) {
	const number = "+12025550151"
	r.send(t, http.MethodPut, number, object{})
	r.send(t, http.MethodPost, number+"/texts", object{"text": "Late & sorry?"})
	p := r.open(t, number)
	p.until(`!location.href.includes("token")`)

	p.until(`navigator.serviceWorker.controller && Object.values(localStorage).join().includes("sorry")`)
	p.cutOff()
	p.see("No connection")
	p.do(chromedp.Reload())
	p.see("No connection")
	p.set("To", "+1 202 555 0101")
	p.until(`probe.visible("a").every((a) => a.protocol === "sms:")`)
	p.until(`probe.visible("a")[0].href === %s`, "sms:+12025550101?body=Late%20%26%20sorry%3F")
	p.inspect("offline")
	p.before.Store(nil)
	p.see("No calls yet")

	p.tap("Settings", "Sign out")
	p.see("Sign out?")
	p.tap("Sign out")
	p.see("ringback subscriber link")
	p.until(`localStorage.length === 0`)
	p.inspect("sign-in")
	p.set("Or paste the link", p.link)
	p.tap("Sign in")
	p.see("No calls yet")

	check(t, r.lab.Store.RevokeToken(t.Context(), p.tokenID))
	p.proxy.CloseClientConnections()
	p.see("That link is not valid any more")
	p.until(`localStorage.length === 0`)
}
