package hlr

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"time"

	"example.org/ringback/internal/number"
	"example.org/ringback/internal/prefix"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/gsmmap"
)

// Config describes an HLR.
type Config struct {
	// SS7 places the node in the network. Its global title is required: it is
	// the HLR number that VLRs are given.
	SS7 sigtran.Config `yaml:",inline"`
	// Region is the country of national numbers, as an ISO 3166 code. Default US.
	Region    string    `yaml:"region,omitempty"`
	ToneCodes ToneCodes `yaml:"tone_codes,omitempty"`
	// IMSPrefix, a plus and digits, goes before an IMS subscriber's number to make
	// the roaming number, which gateway MSCs route to an MGCF. Without it such a
	// subscriber is absent.
	IMSPrefix string `yaml:"ims_prefix,omitempty"`
	// Prefixes has the anchor, which leads an anchored subscriber's calls to IMS.
	// Without it nobody is anchored.
	Prefixes prefix.Set `yaml:"prefixes,omitempty"`
	// Mated says that another HLR serves the same subscribers. This one then
	// cannot know what a VLR was last told, and tells it of a tone at each call.
	Mated bool `yaml:"mated,omitempty"`
	// MAP has the timer and the limit of dialogues. Here timer m defaults to
	// 15 s, the least of its range, so that a gateway MSC hears of a silent VLR
	// before its own timer runs out.
	MAP         gsmmap.Limits `yaml:"map,omitempty"`
	Subscribers Directory     `yaml:"-"`
	// Locations keeps where subscribers are. By default that is in memory, and
	// lost at Close.
	Locations Locations `yaml:"-"`
}

// ToneCodes are the supplementary service codes that tell a gateway MSC about
// the callee's ring-back tone. No standard assigns any, so they come from the
// operator's range, 0xF1 to 0xFF.
type ToneCodes struct {
	Audio      gsmmap.SSCode `yaml:"audio,omitempty"`      // default 0xFD
	Multimedia gsmmap.SSCode `yaml:"multimedia,omitempty"` // default 0xFE
}

const (
	defaultAudioCode      = 0xfd
	defaultMultimediaCode = 0xfe
	firstOperatorCode     = 0xf1

	defaultTM = 15 * time.Second
)

var imsPrefix = regexp.MustCompile(`^\+[1-9]\d{0,5}$`)

func (c Config) withDefaults() Config {
	c.Region = cmp.Or(c.Region, number.DefaultRegion)
	c.ToneCodes.Audio = cmp.Or(c.ToneCodes.Audio, defaultAudioCode)
	c.ToneCodes.Multimedia = cmp.Or(c.ToneCodes.Multimedia, defaultMultimediaCode)
	c.MAP.TM = cmp.Or(c.MAP.TM, defaultTM)
	if c.Locations == nil {
		c.Locations = &memory{at: map[string]Location{}}
	}
	return c
}

// Check returns what Start would refuse in the settings. It binds no socket.
func (c Config) Check() error {
	if err := cmp.Or(c.withDefaults().check(), ss7.Check(c.SS7)); err != nil {
		return err
	}
	if err := c.MAP.Check(); err != nil {
		return fmt.Errorf("map.%w", err)
	}
	return nil
}

func (c Config) check() error {
	switch codes := c.ToneCodes; {
	case c.Subscribers == nil:
		return errors.New("subscribers: the HLR has no directory")
	case c.SS7.GlobalTitle == "":
		return errors.New("global_title: the HLR needs a number of its own")
	case !number.KnownRegion(c.Region):
		return fmt.Errorf("region: %q is not a country code such as US", c.Region)
	case c.IMSPrefix != "" && !imsPrefix.MatchString(c.IMSPrefix):
		return fmt.Errorf("ims_prefix: %q is not a plus and 1 to 6 digits", c.IMSPrefix)
	case codes.Audio < firstOperatorCode:
		return fmt.Errorf("tone_codes.audio: %v is not an operator's code, 0xF1 to 0xFF", codes.Audio)
	case codes.Multimedia < firstOperatorCode:
		return fmt.Errorf("tone_codes.multimedia: %v is not an operator's code, 0xF1 to 0xFF", codes.Multimedia)
	}
	if err := c.Prefixes.Check(); err != nil {
		return fmt.Errorf("prefixes.%w", err)
	}
	return nil
}

// list returns the ss-List that announces a tone.
func (c ToneCodes) list(t Tone) []gsmmap.SSCode {
	switch t {
	case ToneAudio:
		return []gsmmap.SSCode{c.Audio}
	case ToneMultimedia:
		return []gsmmap.SSCode{c.Multimedia}
	default:
		return nil
	}
}
