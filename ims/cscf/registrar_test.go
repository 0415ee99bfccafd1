package cscf

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"example.org/ringback/internal/sip"
	"example.org/ringback/internal/subscriber"
)

func TestOnlyAnIMSSubscriberWithItsPasswordRegisters(t *testing.T) {
	r := start(t, Config{})
	r.put(subscriber.Subscriber{Number: bob, SIPPassword: new("own")})
	r.book.Store(carol, broken)
	for _, c := range []struct{ name, to, user, password, want string }{
		{"shared password", alice, alice, password, "200"},
		{"national number", "2025550111", "2025550111", password, "200"},
		{"private identity", alice, alice + "@ims.example", password, "200"},
		{"own password", bob, bob, "own", "200"},
		{"shared instead of own", bob, bob, password, "403"},
		{"wrong password", alice, alice, "guess", "403"},
		{"for somebody else", bob, alice, password, "403"},
		{"nobody", "+12025550199", "+12025550199", password, "403"},
		{"nobody, without a password", "+12025550199", "+12025550199", "", "403"},
		{"not a number", "admin", "admin", password, "403"},
		{"CS subscriber", mobile, mobile, password, "403"},
		{"store down", carol, carol, password, "503"},
	} {
		t.Log(c.name)
		p := r.stranger(c.to)
		p.send(p.authorised(p.registration("Contact: "+p.contact()), c.user, c.password))
		p.expect(c.want)
	}
	r.wantMetric("ringback_cscf_registrations_total", "accepted", 4)
	r.wantMetric("ringback_cscf_registrations_total", "refused", 8)
}

func TestAReplayedRegisterIsChallengedAgain(t *testing.T) {
	r := start(t, Config{})
	p, copier := r.stranger(alice), r.stranger(alice)
	req := p.register("Contact: " + p.contact())
	p.expect("200")
	copier.send(req.with(copier.via(), "Contact: "+copier.contact()))
	copier.expect("401")
}

func TestRegistrarKeepsListsAndRemovesContacts(t *testing.T) {
	r := start(t, Config{MaxContacts: 3})
	p := r.stranger(alice)
	const a, b, c, d = "<sip:a@127.0.0.1>", "<sip:b@127.0.0.1>", "<sip:c@127.0.0.1>", "<sip:d@127.0.0.1>"
	const instance = `;+sip.instance="<urn:uuid:1>"`
	for _, step := range []struct {
		lines  []string
		status string
		users  string
	}{
		{[]string{"Contact: " + a + ", " + b}, "200", "ab"},
		{nil, "200", "ab"},
		{[]string{"Contact: " + a + ";expires=600", "Expires: 0"}, "200", "ba"},
		{[]string{"Contact: " + c + instance}, "200", "bac"},
		{[]string{"Contact: " + d + instance}, "200", "bad"},
		{[]string{"Contact: " + c}, "200", "adc"},
		{[]string{"Contact: " + d + ";expires=0, " + b + ";expires=5"}, "423", ""},
		{[]string{"Contact: " + a, "Expires: 0"}, "200", "dc"},
		{[]string{"Contact: " + a, "Call-ID: same", "CSeq: 5 REGISTER"}, "200", "dca"},
		{[]string{"Contact: " + a, "Call-ID: same", "CSeq: 4 REGISTER", "Expires: 0"}, "500", ""},
		{[]string{"Contact: " + a + ";q=2"}, "400", ""},
		{[]string{"Contact: <tel:+12025550111>"}, "400", ""},
		{[]string{"Contact: *"}, "400", ""},
		{[]string{"Contact: " + a, "Require: gruu"}, "420", ""},
		{[]string{"Contact: *", "Expires: 0"}, "200", ""},
	} {
		p.register(step.lines...)
		users := ""
		for _, contact := range p.expect(step.status).values("Contact") {
			users += contact[len("<sip:"):][:1]
		}
		if users != step.users {
			t.Fatalf("after %q the contacts are %q, want %q", step.lines, users, step.users)
		}
	}
}

func TestRegistrationsAreBoundedInTimeAndNumber(t *testing.T) {
	r := start(t, Config{MaxRegistrations: 1})
	p, late := r.stranger(alice), r.stranger(bob)
	p.register("Contact: "+p.contact(), "Expires: 30")
	p.want(p.expect("423"), "Min-Expires", "60")
	p.register("Contact: "+p.contact()+";audio", "Expires: 600000")
	var left int
	granted := strings.TrimPrefix(p.expect("200").value("Contact"), p.contact())
	if _, err := fmt.Sscanf(granted, ";audio;expires=%d", &left); err != nil || left > 3600 || left < 3500 {
		t.Errorf("granted %q, want an hour", granted)
	}
	late.register("Contact: " + late.contact())
	late.want(late.expect("503"), "Retry-After", "60")
}

func TestExpiredContactsGoAndMakeRoom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		table := newContacts(10, 2)
		add := func(number string, life time.Duration) error {
			return table.update(number, []contact{{uri: sip.URI{Host: "a"}, expires: time.Now().Add(life)}})
		}
		if add(alice, time.Minute) != nil || add(bob, time.Hour) != nil || add(carol, time.Minute) == nil {
			t.Fatal("the table does not hold exactly two")
		}
		time.Sleep(time.Minute)
		if err := add(carol, time.Minute); err != nil {
			t.Fatal(err)
		}
		time.Sleep(time.Minute)
		if len(table.of(carol)) != 0 || len(table.of(bob)) != 1 || table.total != 1 || len(table.byNumber) != 1 {
			t.Errorf("left: %+v", table)
		}
	})
}
