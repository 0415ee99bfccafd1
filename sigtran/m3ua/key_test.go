package m3ua

import (
	"errors"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"example.org/ringback/internal/testkit"
)

func registration(status keyStatus, context uint32) Message {
	return Message{Type: REGRsp, Other: []Parameter{registrationOutcome(ourKey, status, context)}}
}

func deregistration(context, status uint32) Message {
	result := appendNumbers(appendNumbers(nil, tagRoutingContext, context), tagDeregStatus, status)
	return Message{Type: DEREGRsp, Other: []Parameter{{tagDeregResult, result}}}
}

func TestASPRegistersItsPointCode(t *testing.T) {
	withLinks(t, []ASPConfig{{Register: true}}, func(t *testing.T, r *setRig) {
		sg, request := r.up(0), registrationRequest(ASPConfig{PointCode: 1})
		sg.say(registration(keyDenied, 0))
		if l := r.Links()[0]; l.State != LinkInactive || !strings.HasSuffix(l.Problem, "permission denied") {
			t.Errorf("after a refusal: %+v", l)
		}
		time.Sleep(defaultTAck + time.Millisecond)
		sg.say(registration(keyRegistered, 77))
		sg.say(Message{Type: ASPACAck})
		r.send(2, 0)
		sg.expect(request, request, Message{Type: ASPAC, RoutingContexts: []uint32{77}}, data(1, 2, 0, 77))
		sg.say(refusal(ErrInvalidRoutingContext, 77))
		sg.say(registration(keyRegistered, 78))
		sg.say(refusal(ErrInvalidRoutingContext, 78))
		sg.expect(request, Message{Type: ASPAC, RoutingContexts: []uint32{78}}) // and the next only after T(ack)
		sg.Close()
		r.up(0).expect(request) // a restarted STP has forgotten the key
	})
}

func TestSGRefusesKeysWithTheirReason(t *testing.T) {
	withSG(t, func(_ *testing.T, r *sgRig) {
		asp := r.up()
		for want, key := range map[keyStatus]ASPConfig{
			keyInvalidDPC:      {PointCode: 1},
			keyDenied:          {PointCode: 30},
			keyNotProvisioned:  {PointCode: 40},
			keyUnsupportedMode: {PointCode: 10, TrafficMode: 9},
			keyChangeRefused:   {PointCode: 10, RoutingContext: 2},
		} {
			asp.say(registrationRequest(key))
			asp.expect(registration(want, 0))
		}
		byService := registrationRequest(ASPConfig{PointCode: 10})
		byService.Other[0].Value = appendOctets(byService.Other[0].Value, 0x020c, []byte{3})
		asp.say(byService)
		asp.say(Message{Type: REGReq, Other: []Parameter{{tagRoutingKey, appendNumbers(nil, tagLocalKey, ourKey)}}})
		asp.say(Message{Type: REGReq, Other: []Parameter{{tagRoutingKey, []byte{1, 2, 3, 4}}}})
		asp.say(Message{Type: REGReq})
		asp.expect(registration(keyUnsupportedField, 0), registration(keyInvalid, 0), refusal(ErrParameterField), refusal(ErrMissingParameter))

		asp.say(registrationRequest(ASPConfig{PointCode: 10}))
		asp.say(registrationRequest(ASPConfig{PointCode: 10}))
		asp.say(Message{Type: ASPAC})
		asp.expect(registration(keyRegistered, 1), notice(ASInactive, 1), registration(keyAlreadyRegistered, 1), Message{Type: ASPACAck}, notice(ASActive, 1))
	})
}

func TestRegisteredServerLivesAsLongAsItsASP(t *testing.T) {
	withSG(t, func(t *testing.T, r *sgRig) {
		r.cfg.DynamicServers = 1
		const rc = firstDynamicValue
		leave := Message{Type: DEREGReq, RoutingContexts: []uint32{rc}}
		other, asp := r.active(1, 0), r.up()
		asp.say(registrationRequest(ASPConfig{PointCode: 40}))
		asp.say(registrationRequest(ASPConfig{PointCode: 41}))
		asp.say(Message{Type: ASPAC})
		other.say(data(10, 40, 0))
		asp.say(leave)
		asp.expect(registration(keyRegistered, rc), notice(ASInactive, rc), registration(keyNoResources, 0),
			Message{Type: ASPACAck}, notice(ASActive, rc), data(10, 40, 0, rc), deregistration(rc, deregStillActive))
		other.say(leave)
		other.expect(news(DAVA, 40, 1), deregistration(rc, deregNotRegistered))

		asp.say(Message{Type: ASPIA})
		asp.say(leave)
		time.Sleep(defaultTR + time.Millisecond)
		asp.say(leave)
		asp.expect(Message{Type: ASPIAAck}, notice(ASPending, rc), deregistration(rc, deregistered), deregistration(rc, deregInvalidContext))
		other.expect(news(DUNA, 40, 1))

		asp.say(registrationRequest(ASPConfig{PointCode: 41}))
		asp.say(Message{Type: ASPDN})
		if len(r.servers) != 3 || len(r.byContext) != 3 || len(r.byPointCode) != 3 {
			t.Errorf("%d servers are left", len(r.servers))
		}
	})
}

func TestTsharkReadsKeys(t *testing.T) {
	rows := testkit.Dissect(t, "m3ua", [][]byte{
		encode(t, registrationRequest(ASPConfig{PointCode: 2067, RoutingContext: 5, TrafficMode: Loadshare})),
		encode(t, registration(keyNotProvisioned, 0)),
		encode(t, deregistration(5, deregStillActive)),
	}, "m3ua.dpc_pc", "m3ua.traffic_mode_type", "m3ua.registration_status", "m3ua.deregistration_status")
	if rows[0]["m3ua.dpc_pc"] != "2067" || rows[0]["m3ua.traffic_mode_type"] != "2" ||
		rows[1]["m3ua.registration_status"] != "7" || rows[2]["m3ua.deregistration_status"] != "5" {
		t.Errorf("tshark read %v", rows)
	}
}

func checkResult(tb rapid.TB, value []byte) {
	_, err := registrationResult(Message{Other: []Parameter{{tagRegResult, value}}})
	if err != nil && !errors.As(err, new(ErrorCode)) && !errors.As(err, new(keyStatus)) {
		tb.Fatalf("%x gave %v", value, err)
	}
}

func TestDamagedResultsGetAnErrorCode(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := registrationOutcome(ourKey, keyRegistered, 5).Value
		value[rapid.IntRange(0, len(value)-1).Draw(t, "at")] = rapid.Byte().Draw(t, "octet")
		checkResult(t, value[:rapid.IntRange(0, len(value)).Draw(t, "length")])
	})
}

func FuzzRegistrationResult(f *testing.F) {
	f.Add(registrationOutcome(ourKey, keyRegistered, 5).Value)
	f.Fuzz(func(t *testing.T, value []byte) { checkResult(t, value) })
}
