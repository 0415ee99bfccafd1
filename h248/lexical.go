package h248

import (
	"net/netip"
	"strconv"
	"strings"
)

// The lexical rules of annex B, which the parser and the writer both enforce.

const (
	classDigit uint8 = 1 << iota
	classHex
	className
	classPath
	classDomain
	classSafe
	classDigitMap
	classSpace
)

const maxName = 64

var classes = func() (table [256]uint8) {
	const digits, letters = "0123456789", "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	for class, members := range map[uint8]string{
		classDigit:    digits,
		classHex:      digits + "abcdefABCDEF",
		className:     digits + letters + "_",
		classPath:     digits + letters + "_/*$@.-",
		classDomain:   digits + letters + "-._",
		classSafe:     digits + letters + "+-&!_/'?@^`~*$\\()%|.",
		classDigitMap: digits + "abcdefghijkABCDEFGHIJKlLsStTzZxX.|()[]-:,",
		classSpace:    " \t\r\n",
	} {
		for i := range len(members) {
			table[members[i]] |= class
		}
	}
	return table
}()

// madeOf reports whether s is one or more characters of a class.
func madeOf(s string, class uint8) bool {
	for i := range len(s) {
		if classes[s[i]]&class == 0 {
			return false
		}
	}
	return s != ""
}

// isName allows a leading digit, as the names of 3GPP's packages have one.
func isName(s string) bool { return len(s) <= maxName && madeOf(s, className) }

func isPath(s string) bool { return len(s) <= maxName && madeOf(s, classPath) }

func isPackageItem(s string) bool {
	pkg, item, _ := strings.Cut(s, "/")
	return s == "*/*" || isName(pkg) && (item == "*" || isName(item))
}

func isPackageVersion(s string) bool {
	name, version, _ := strings.Cut(s, "-")
	return isName(name) && len(version) <= 5 && madeOf(version, classDigit)
}

func isProfile(s string) bool {
	name, version, _ := strings.Cut(s, "/")
	return isName(name) && len(version) <= 2 && madeOf(version, classDigit)
}

func isExtension(s string) bool {
	return len(s) > 2 && len(s) <= 8 && s[0]|0x20 == 'x' && (s[1] == '-' || s[1] == '+') && isName(s[2:])
}

func isTimeStamp(s string) bool {
	return len(s) == 17 && madeOf(s[:8], classDigit) && s[8]|0x20 == 't' && madeOf(s[9:], classDigit)
}

func isDigitMap(s string) bool {
	return madeOf(s, classDigitMap) &&
		strings.Count(s, "(") == strings.Count(s, ")") && strings.Count(s, "[") == strings.Count(s, "]")
}

func isQuotable(s string) bool {
	for i := range len(s) {
		if s[i] == '"' || s[i] == 0 {
			return false
		}
	}
	return true
}

// isMID checks a message identifier: [address]:port, <domain>:port, MTP{hex}
// or a device name.
func isMID(s string) bool {
	if host, port, ok := strings.Cut(s, "]"); ok {
		if !strings.HasPrefix(host, "[") || strings.Contains(host, "%") {
			return false
		}
		return isAddress(host[1:]) && isPortSuffix(port)
	}
	if host, port, ok := strings.Cut(s, ">"); ok {
		return strings.HasPrefix(host, "<") && len(host) <= 1+maxName && madeOf(host[1:], classDomain) && isPortSuffix(port)
	}
	if mtp, rest, ok := strings.Cut(s, "{"); ok {
		code, closed := strings.CutSuffix(rest, "}")
		return strings.EqualFold(mtp, "MTP") && closed && len(code) >= 4 && len(code) <= 8 && madeOf(code, classHex)
	}
	return isPath(s)
}

func isAddress(s string) bool {
	if _, err := netip.ParseAddr(s); err == nil {
		return true
	}
	// Unlike netip, the grammar lets the parts of an IPv4 address have leading zeros.
	parts := strings.Split(s, ".")
	for _, part := range parts {
		if _, err := strconv.ParseUint(part, 10, 8); err != nil || len(part) > 3 {
			return false
		}
	}
	return len(parts) == 4
}

func isPortSuffix(s string) bool {
	if s == "" {
		return true
	}
	_, err := strconv.ParseUint(s[1:], 10, 16)
	return s[0] == ':' && err == nil
}
