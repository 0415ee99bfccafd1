package mrs

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"example.org/ringback/internal/catalogue"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/mscml"
	"example.org/ringback/internal/sip"
)

const (
	maxPromptFiles = 16
	maxResponses   = 16 // that wait to be sent
)

// ivr is a call's MSCML state (RFC 5022), under the call's lock.
//
//	INFO play or playcollect ->
//	<- 200
//	<= RTP
//	RFC 4733, or INFO stop   ->
//	<- INFO response
type ivr struct {
	job       *job
	keys      string // pressed, and not yet collected
	responses []*mscml.Response
}

type phase uint8

const (
	lookingUp  phase = iota
	ready            // the ACK may still be to come
	prompting        // the programme plays
	collecting       // keys are awaited
)

// job is a play or playcollect that has not ended. A call has one at most.
type job struct {
	request, id string
	phase       phase
	names       []string
	programme
	reached   progress
	collector *collector // nil for play
	cancel    func()     // of the look-up, or of the wait for a key
	waits     int        // counts those waits, so that a late timer is told apart
}

// info replies at once; the outcome goes in an INFO of ours. A reply fails only if the dialog is gone.
func (c *call) info(tx *sip.ServerTx) {
	body := tx.Request.Body()
	if len(body) == 0 {
		_ = tx.Reply(sip.StatusOK, sip.Content{})
		return
	}
	if c.service != interactive || !strings.HasPrefix(strings.ToLower(sip.Value(tx.Request, "Content-Type")), mscml.ContentType) {
		_ = tx.Reply(sip.StatusUnsupportedMedia, sip.Content{})
		return
	}
	document, err := mscml.Parse(body)
	switch {
	case err != nil || document.Request == nil:
		c.n.probe.Dropped("mscml", "malformed", err)
		_ = tx.Reply(sip.StatusBadRequest, sip.Content{})
	case len(c.responses) >= maxResponses:
		c.n.probe.Dropped("mscml", "overload", nil)
		_ = tx.Reply(sip.StatusOverloaded, sip.With(sip.RetryAfter(1)))
	default:
		_ = tx.Reply(sip.StatusOK, sip.Content{})
		c.obey(document.Request)
	}
}

func (c *call) obey(request *mscml.Request) {
	element, id := request.Name()
	play := cmp.Or(request.Play, request.PlayCollect)
	switch {
	case request.Stop != nil:
		c.finish(mscml.Stopped)
		c.respond(&mscml.Response{Request: element, ID: id, Code: sip.StatusOK, Text: "OK"})
	case play == nil || !served(play):
		c.respond(&mscml.Response{Request: element, ID: id, Code: sip.StatusNotImplemented, Text: "Not implemented"})
	default:
		c.finish(mscml.Stopped)
		c.job = newJob(element, play)
		if request.PlayCollect != nil {
			if c.job.collector = newCollector(play); mscml.Yes(play.ClearDigits, false) || !c.job.collector.barge {
				c.keys = ""
			}
		}
		c.lookUpPrompt(c.job)
	}
}

// served is false for patterns of digits and for spoken variables.
func served(p *mscml.Play) bool {
	return len(p.Other) == 0 && (p.Prompt == nil || len(p.Prompt.Other) == 0 && len(p.Prompt.Audio) <= maxPromptFiles)
}

func newJob(element string, p *mscml.Play) *job {
	prompt := cmp.Or(p.Prompt, &mscml.Prompt{})
	j := &job{request: element, id: p.ID, cancel: func() {}}
	j.schedule = schedule{
		repeat: int(*cmp.Or(prompt.Repeat, new(mscml.Count(1)))), delay: time.Duration(prompt.Delay),
		duration: prompt.Duration.Or(math.MaxInt64), offset: time.Duration(cmp.Or(prompt.Offset, p.Offset)),
	}
	for _, file := range prompt.Audio {
		j.names = append(j.names, prompt.BaseURL+file.URL)
	}
	if p.PromptURL != "" && j.names == nil {
		j.names = []string{p.PromptURL}
	}
	return j
}

// hinted reports whether a prompt is just the tone that the INVITE named. That
// is in memory, and stands for whichever fallback offer and answer chose.
func (c *call) hinted(names []string) bool {
	if len(names) != 1 || c.candidates[0].clip == anyTone {
		return false
	}
	name := strings.TrimPrefix(names[0], provisioned)
	return name != "" && (name == c.named.Tone || name == c.named.AudioTone)
}

func (c *call) lookUpPrompt(j *job) {
	if len(j.names) == 0 || c.hinted(j.names) {
		j.phase = ready
		c.prompt()
		return
	}
	ctx, cancel := context.WithTimeout(c.n.running, lookupLimit)
	j.cancel = cancel
	c.n.lookups.Go(func() {
		defer cancel()
		clips, err := clipsOf(ctx, byName{c.n.cfg.Tones}, j.names)
		c.during(j, func() {
			switch {
			case errors.Is(err, catalogue.ErrNoTone):
				c.abort(noTone, "No such tone")
			case err != nil:
				c.log.Warn("the tone cannot be had", "error", err)
				c.abort(noStore, "The tone cannot be had")
			default:
				j.clips, j.phase = clips, ready
				c.prompt()
			}
		})
	})
}

func clipsOf(ctx context.Context, tones catalogue.Catalogue, names []string) (clips []*media.Clip, err error) {
	for _, name := range names {
		clip, err := tones.Clip(ctx, name)
		if err != nil {
			return nil, err
		}
		clips = append(clips, clip)
	}
	return clips, nil
}

// during runs f with the lock, unless the job has ended.
func (c *call) during(j *job, f func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.job == j {
		f()
	}
}

// prompt starts the job once its clips and the ACK are there.
func (c *call) prompt() {
	j := c.job
	if j == nil || j.phase != ready || c.limit == nil {
		return
	}
	if c.hinted(j.names) {
		j.clips = []*media.Clip{c.plan.clip}
	}
	switch {
	case slices.ContainsFunc(j.clips, func(clip *media.Clip) bool { return !c.plan.carries(clip) }):
		c.abort(noCodec, "The tone has no rendition in the codec of this session")
	case len(j.clips) == 0 || j.collector != nil && c.keys != "":
		c.prompted()
	default:
		j.phase = prompting
		c.announceStart(j.clips[0])
		c.media.play(j.programme, true, func() { c.during(j, c.prompted) })
	}
}

// prompted follows the end of the prompt, or the key that cuts it short.
func (c *call) prompted() {
	j := c.job
	if j.phase == collecting {
		return
	}
	j.phase, j.reached = collecting, c.media.stop()
	if j.collector == nil {
		c.finish(mscml.EOF)
	} else {
		c.collect()
	}
}

func (c *call) pressed(key byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.n.keys.WithLabelValues().Inc()
	if len(c.keys) < maxKeys {
		c.keys += string(key)
	}
	switch j := c.job; {
	case j == nil || j.collector == nil:
	case j.phase == prompting && j.collector.barge:
		c.prompted()
	case j.phase == collecting:
		c.collect()
	}
}

func (c *call) collect() {
	j := c.job
	var reason string
	if c.keys, reason = j.collector.take(c.keys); reason != "" {
		c.finish(reason)
		return
	}
	j.cancel()
	j.waits++
	wait := j.waits
	patience, reason := j.collector.patience()
	timer := time.AfterFunc(patience, func() {
		c.during(j, func() {
			if j.waits == wait {
				c.finish(reason)
			}
		})
	})
	j.cancel = func() { timer.Stop() }
}

// dropJob ends the job, if there is one, without a word.
func (c *call) dropJob() *job {
	j := c.job
	if c.job = nil; j != nil {
		j.cancel()
		if j.phase == prompting {
			j.reached = c.media.stop()
		}
	}
	return j
}

func (c *call) finish(reason string) {
	j := c.dropJob()
	if j == nil {
		return
	}
	response := &mscml.Response{
		Request: j.request, ID: j.id, Code: sip.StatusOK, Text: "OK", Reason: reason,
		PlayDuration: new(mscml.Time(j.reached.played)), PlayOffset: new(mscml.Time(j.reached.offset)),
	}
	if j.collector != nil {
		response.Digits = j.collector.digits
	}
	c.respond(response)
}

func (c *call) abort(why *refusal, text string) {
	j := c.dropJob()
	c.count(why)
	c.respond(&mscml.Response{Request: j.request, ID: j.id, Code: why.status, Text: text})
}

// respond sends one INFO at a time, because UDP keeps no order.
func (c *call) respond(response *mscml.Response) {
	if c.responses = append(c.responses, response); len(c.responses) == 1 {
		c.sendResponse()
	}
}

func (c *call) sendResponse() {
	content := sip.Content{Type: mscml.ContentType, Body: mscml.Document{Response: c.responses[0]}.Marshal()}
	err := c.sip.Dialog().Send(sip.INFO, content, func(*sip.Response, error) {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.responses = c.responses[1:]; len(c.responses) > 0 {
			c.sendResponse()
		}
	})
	if err != nil {
		c.responses = nil
	}
}
