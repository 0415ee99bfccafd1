package h245

import (
	"fmt"
	"strings"
	"testing"

	"example.org/ringback/internal/per"
	"example.org/ringback/internal/testkit"
)

func corpusMessages(t *testing.T, name string) map[string]Message {
	t.Helper()
	messages := map[string]Message{}
	for _, sample := range testkit.Corpus(t, "h245") {
		if m := parse(t, sample.Data); m.Name() == name {
			messages[sample.Name] = m
		}
	}
	return messages
}

// agreeTo feeds the session a capability set, then acknowledges all that it asks.
func agreeTo(t *testing.T, set Message, offer []Codec) *end {
	e := newEnd(Config{})
	e.record(e.Receive(epoch, pdu(t, set.root.Chosen())))
	e.record(e.Offer(epoch, offer...))
	for len(e.unsent) > 0 {
		request := parse(t, e.unsent[0])
		e.unsent = e.unsent[1:]
		var answer *per.Value
		switch body := request.body(); request.Name() {
		case "terminalCapabilitySet":
			answer = per.Node("response.terminalCapabilitySetAck", body.Get("sequenceNumber"))
		case "masterSlaveDetermination":
			answer = msdAck("master")
		case "multiplexEntrySend":
			answer = mesAck(int(body.Get("sequenceNumber").Int()), 1, 2, 3)
		case "openLogicalChannel":
			answer = olcAck(channelNumberOf(body))
		default:
			continue
		}
		e.record(e.Receive(epoch, pdu(t, answer)))
	}
	return e
}

func TestSettlesWithEveryCorpusCapabilitySet(t *testing.T) {
	var sets []Message
	var pdus [][]byte
	for _, set := range corpusMessages(t, "terminalCapabilitySet") {
		sets, pdus = append(sets, set), append(pdus, pdu(t, set.root.Chosen()))
	}
	// What each set holds is tshark's word, not that of the code under test.
	rows := testkit.Dissect(t, "h245dg", pdus, "h245.standardOid", "h245.maximumAl2SDUSize", "h245.qcifMPI")
	mobile := 0
	for i, set := range sets {
		if rows[i]["h245.maximumAl2SDUSize"] == "" { // an H.323 terminal
			e := agreeTo(t, set, allCodecs)
			equal(t, describe(t, e.log[len(e.log)-1]), "h245: no common codec")
			continue
		}
		mobile++
		has := map[Codec]bool{
			H263:  rows[i]["h245.qcifMPI"] != "",
			MPEG4: strings.Contains(rows[i]["h245.standardOid"], "0.0.8.245.1.0.0"),
		}
		for _, offer := range [][]Codec{{AMR, H263, MPEG4}, {AMR, MPEG4, H263}, {AMR, MPEG4}} {
			want := Settled{Audio: AMR, Master: true}
			for _, codec := range offer {
				if has[codec] && want.Video == "" {
					want.Video = codec
				}
			}
			e := agreeTo(t, set, offer)
			equal(t, only[Settled](e.log), []Settled{want})
			equal(t, fmt.Sprint(only[ChannelOpened](e.log)[0].Channel.MaxSDU), rows[i]["h245.maximumAl2SDUSize"])
		}
	}
	if mobile == 0 {
		t.Fatal("the corpus has no 3G-324M capability set")
	}
	t.Logf("settled with %d of %d sets; the others are not for H.223", mobile, len(sets))
}

func TestAcceptsEveryCorpusChannelAndTable(t *testing.T) {
	for name, open := range corpusMessages(t, "openLogicalChannel") {
		channel, onH223 := open.Channel()
		if onH223 == strings.Contains(name, "g711") {
			t.Errorf("%s: on H.223 is %v", name, onH223)
		}
		outputs := opening(t).Receive(epoch, pdu(t, open.root.Chosen()))
		if !onH223 {
			equal(t, outputs[0].(Send).Name, "openLogicalChannelReject")
			continue
		}
		channel.MaxSDU = ownMaxSDU
		equal(t, outputs, []Output{ChannelOpened{Incoming, channel}, Send{pdu(t, olcAck(channel.Number)), "openLogicalChannelAck"}})
		if (channel.Codec == MPEG4) != strings.HasPrefix(string(channel.Config), "\x00\x00\x01\xb0") {
			t.Errorf("%s: %s with configuration %x", name, channel.Codec, channel.Config)
		}
	}
	for _, send := range corpusMessages(t, "multiplexEntrySend") {
		entries, _ := send.MuxEntries()
		outputs := opening(t).Receive(epoch, pdu(t, send.root.Chosen()))
		equal(t, outputs[0], TableChanged{Incoming, entries})
		equal(t, outputs[1].(Send).Name, "multiplexEntrySendAck")
	}
}
