package phone

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"time"

	"example.org/ringback/h245"
	"example.org/ringback/h245/srp"
	"example.org/ringback/internal/media"
	"example.org/ringback/internal/rtpio"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/internal/tones"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/dtap"
	"example.org/ringback/sigtran/m3ua"
)

// Config describes the simulated radio network.
type Config struct {
	MediaIP  netip.Addr      `yaml:"media_ip"`
	RTPPorts rtpio.PortRange `yaml:"rtp_ports,omitempty"`
	RNCs     []RNCConfig     `yaml:"rncs"`
	BSCs     []BSCConfig     `yaml:"bscs,omitempty"`
	Handsets []HandsetConfig `yaml:"handsets"`
	// MaxRecording is how much of a call's media its report keeps. Default 5 min.
	MaxRecording time.Duration `yaml:"max_recording,omitempty"`
	Timers       Timers        `yaml:"timers,omitempty"`
	H245         h245.Timers   `yaml:"h245,omitempty"`
	SRP          srp.Config    `yaml:"srp,omitempty"`
	// Unrecorded has reports keep no frames, which is what a load run needs.
	Unrecorded bool `yaml:"-"`
}

// RNCConfig describes one RNC and its Iu-CS interface.
type RNCConfig struct {
	Name         string         `yaml:"name"`
	SS7          sigtran.Config `yaml:",inline"`
	MSCPointCode m3ua.PointCode `yaml:"msc_point_code"`
	ID           uint16         `yaml:"rnc_id"`
	PLMN         dtap.PLMN      `yaml:"plmn"`
	LAC          uint16         `yaml:"lac"`
}

// BSCConfig describes one BSC with one cell, and its A interface.
type BSCConfig struct {
	Name         string         `yaml:"name"`
	SS7          sigtran.Config `yaml:",inline"`
	MSCPointCode m3ua.PointCode `yaml:"msc_point_code"`
	PLMN         dtap.PLMN      `yaml:"plmn"`
	LAC          uint16         `yaml:"lac"`
	CellID       uint16         `yaml:"cell_id,omitempty"`
}

// HandsetConfig describes one phone.
type HandsetConfig struct {
	Number string `yaml:"number"` // with the plus
	IMSI   string `yaml:"imsi"`
	// A 3G phone names its RNC. A 2G phone, which has speech only, names its BSC.
	RNC string `yaml:"rnc,omitempty"`
	BSC string `yaml:"bsc,omitempty"`
	// Video lists its codecs in order of preference. Left out, it is h263 and
	// mpeg4; an empty list makes a phone whose video calls have sound only.
	Video []media.Codec `yaml:"video,omitempty"`
	// Camera is the built-in clip that it sends. By default phones take turns
	// at person-1 and person-2.
	Camera      string        `yaml:"camera,omitempty"`
	AnswerAfter time.Duration `yaml:"answer_after,omitempty"` // default 3 s
	Off         bool          `yaml:"off,omitempty"`
	// MultimediaCAT declares in SETUP that it can show a video tone before CONNECT.
	MultimediaCAT bool `yaml:"multimedia_cat,omitempty"`
	// NegotiatesOnce rejects every H.245 capability set after the first agreement.
	NegotiatesOnce bool `yaml:"negotiates_once,omitempty"`
	// BitErrorRate is the share of its bearer's bits that are inverted, in each
	// direction. One Seed always gives the same errors.
	BitErrorRate float64 `yaml:"bit_error_rate,omitempty"`
	Seed         uint64  `yaml:"seed,omitempty"`
}

// Controller returns the name of the phone's RNC or BSC.
func (h HandsetConfig) Controller() string { return cmp.Or(h.RNC, h.BSC) }

// Timers has the timers of TS 24.008 clause 11, TS 25.413 and TS 25.415. Zero means
// the default.
type Timers struct {
	TRafC time.Duration `yaml:"t_rafc,omitempty"` // longest pause between two Resets; 1 s
	T3210 time.Duration `yaml:"t3210,omitempty"`  // answer to a location update; 20 s
	T3211 time.Duration `yaml:"t3211,omitempty"`  // longest pause before another one; 1 s
	T3230 time.Duration `yaml:"t3230,omitempty"`  // answer to a service request; 15 s
	T3240 time.Duration `yaml:"t3240,omitempty"`  // use or release of an idle connection; 10 s
	T303  time.Duration `yaml:"t303,omitempty"`   // answer to SETUP; 30 s
	T305  time.Duration `yaml:"t305,omitempty"`   // answer to DISCONNECT; 30 s
	T308  time.Duration `yaml:"t308,omitempty"`   // answer to RELEASE; 30 s
	T310  time.Duration `yaml:"t310,omitempty"`   // from CALL PROCEEDING to ALERTING; 30 s
	T313  time.Duration `yaml:"t313,omitempty"`   // answer to CONNECT; 30 s
	TInit time.Duration `yaml:"t_init,omitempty"` // longest pause between two IuUP initialisations; 1 s
	// Bearer is not in the standards. It limits the wait for a RAB. Default 30 s.
	Bearer time.Duration `yaml:"bearer,omitempty"`
}

const (
	maxRNCID        = 4095
	maxBitErrorRate = 0.5
)

var (
	numberSyntax = regexp.MustCompile(`^\+[1-9][0-9]{1,14}$`)
	imsiSyntax   = regexp.MustCompile(`^[0-9]{6,15}$`)
)

// Check returns what Start would refuse in the settings. It binds no socket.
func (c Config) Check() error {
	if err := c.prepare(); err != nil {
		return err
	}
	for i, r := range c.RNCs {
		if err := ss7.Check(r.SS7); err != nil {
			return fmt.Errorf("rncs[%d].%w", i, err)
		}
	}
	for i, b := range c.BSCs {
		if err := ss7.Check(b.SS7); err != nil {
			return fmt.Errorf("bscs[%d].%w", i, err)
		}
	}
	return nil
}

// prepare fills in the defaults and checks the result.
func (c *Config) prepare() error {
	t := &c.Timers
	for _, d := range []struct {
		key      string
		value    *time.Duration
		fallback time.Duration
	}{
		{"max_recording", &c.MaxRecording, 5 * time.Minute},
		{"timers.t_rafc", &t.TRafC, time.Second},
		{"timers.t3210", &t.T3210, 20 * time.Second},
		{"timers.t3211", &t.T3211, time.Second},
		{"timers.t3230", &t.T3230, 15 * time.Second},
		{"timers.t3240", &t.T3240, 10 * time.Second},
		{"timers.t303", &t.T303, 30 * time.Second},
		{"timers.t305", &t.T305, 30 * time.Second},
		{"timers.t308", &t.T308, 30 * time.Second},
		{"timers.t310", &t.T310, 30 * time.Second},
		{"timers.t313", &t.T313, 30 * time.Second},
		{"timers.t_init", &t.TInit, time.Second},
		{"timers.bearer", &t.Bearer, 30 * time.Second},
	} {
		if *d.value = cmp.Or(*d.value, d.fallback); *d.value < 0 {
			return fmt.Errorf("%s: is negative", d.key)
		}
	}
	if !c.MediaIP.IsValid() || c.MediaIP.IsUnspecified() {
		return errors.New("media_ip: needs an address that the gateways can reach")
	}
	kinds := map[string]string{} // "rnc" or "bsc", by name
	for i, r := range c.RNCs {
		if err := r.check(kinds); err != nil {
			return fmt.Errorf("rncs[%d].%w", i, err)
		}
		kinds[r.Name] = "rnc"
	}
	for i, b := range c.BSCs {
		alike := RNCConfig{Name: b.Name, SS7: b.SS7, MSCPointCode: b.MSCPointCode, PLMN: b.PLMN, LAC: b.LAC}
		if err := alike.check(kinds); err != nil {
			return fmt.Errorf("bscs[%d].%w", i, err)
		}
		kinds[b.Name] = "bsc"
	}
	c.Handsets = slices.Clone(c.Handsets)
	taken := map[string]bool{}
	for i := range c.Handsets {
		h := &c.Handsets[i]
		h.Camera = cmp.Or(h.Camera, fmt.Sprintf("person-%d", i%2+1))
		h.AnswerAfter = cmp.Or(h.AnswerAfter, 3*time.Second)
		if h.Video == nil {
			h.Video = []media.Codec{media.H263, media.MPEG4}
		}
		if err := h.check(kinds, taken); err != nil {
			return fmt.Errorf("handsets[%d].%w", i, err)
		}
		taken[h.Number], taken[h.IMSI] = true, true
	}
	return nil
}

func (r RNCConfig) check(taken map[string]string) error {
	if err := r.MSCPointCode.Validate(); err != nil {
		return fmt.Errorf("msc_point_code: %w", err)
	}
	if _, err := r.PLMN.AppendBinary(nil); err != nil {
		return errors.New("plmn: needs MCC-MNC, such as 001-01")
	}
	switch {
	case r.Name == "" || taken[r.Name] != "":
		return fmt.Errorf("name: %q is empty or used twice", r.Name)
	case r.MSCPointCode == r.SS7.PointCode:
		return errors.New("msc_point_code: is the same as point_code")
	case r.ID > maxRNCID:
		return fmt.Errorf("rnc_id: is over %d", maxRNCID)
	case r.LAC == 0 || r.LAC == 0xFFFE: // TS 23.003 4.1
		return fmt.Errorf("lac: %d is reserved", r.LAC)
	}
	return nil
}

func (h HandsetConfig) check(kinds map[string]string, taken map[string]bool) error {
	clip, builtin := tones.Builtin(h.Camera)
	switch {
	case !numberSyntax.MatchString(h.Number):
		return fmt.Errorf("number: %q is not a plus and up to 15 digits", h.Number)
	case taken[h.Number]:
		return fmt.Errorf("number: %s is used twice", h.Number)
	case !imsiSyntax.MatchString(h.IMSI):
		return fmt.Errorf("imsi: %q is not 6 to 15 digits", h.IMSI)
	case taken[h.IMSI]:
		return fmt.Errorf("imsi: %s is used twice", h.IMSI)
	case h.BSC != "" && h.RNC != "":
		return errors.New("bsc: a phone has an rnc or a bsc, not both")
	case h.BSC != "" && kinds[h.BSC] != "bsc":
		return fmt.Errorf("bsc: no BSC is named %q", h.BSC)
	case h.BSC != "" && h.MultimediaCAT:
		return errors.New("multimedia_cat: a 2G phone has no video")
	case !(h.BitErrorRate >= 0 && h.BitErrorRate <= maxBitErrorRate):
		return fmt.Errorf("bit_error_rate: must be from 0 to %v", maxBitErrorRate)
	case h.BSC == "" && kinds[h.RNC] != "rnc":
		return fmt.Errorf("rnc: no RNC is named %q", h.RNC)
	case h.AnswerAfter < 0:
		return errors.New("answer_after: is negative")
	case !builtin:
		return fmt.Errorf("camera: %q is none of %v", h.Camera, tones.Names())
	}
	for _, codec := range h.Video {
		if codec != media.H263 && codec != media.MPEG4 {
			return fmt.Errorf("video: %q is neither h263 nor mpeg4", codec)
		}
		if clip.Track(codec) == nil {
			return fmt.Errorf("camera: %s has no pictures", h.Camera)
		}
	}
	return nil
}
