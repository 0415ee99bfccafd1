// Package sigtran holds the SS7 settings that every signalling point shares.
// The protocols are in the packages below it.
package sigtran

import (
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// Config places a node in an SS7 network. A node's own Config has it inline.
type Config struct {
	PointCode m3ua.PointCode `yaml:"point_code"`
	// GlobalTitle is the node's own number, with the plus. Without one, the
	// node gives its point code as its address.
	GlobalTitle string `yaml:"global_title,omitempty"`
	// STPPointCode is where global titles are sent to be translated.
	STPPointCode m3ua.PointCode `yaml:"stp_point_code,omitempty"`
	// GlobalTitles are translated here instead, for an STP that routes by
	// point code alone.
	GlobalTitles []sccp.Translation `yaml:"global_titles,omitempty"`
	Link         m3ua.ASPConfig     `yaml:"m3ua,omitempty"`
	// Links are further associations, or all of them if Link has no address.
	Links []m3ua.ASPConfig `yaml:"m3ua_links,omitempty"`
	SCCP  sccp.Limits      `yaml:"sccp,omitempty"`
}
