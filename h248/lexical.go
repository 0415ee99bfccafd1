package h248

import (
	"math"
	"net/netip"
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

// decimal reads digits, and refuses a number over the limit.
func decimal(s string, limit uint32) (uint32, bool) {
	var n uint64
	for i := range len(s) {
		digit := s[i] - '0'
		if n = 10*n + uint64(digit); digit > 9 || n > uint64(limit) {
			return 0, false
		}
	}
	return uint32(n), s != ""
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
		return strings.HasPrefix(host, "[") && isAddress(host[1:]) && isPortSuffix(port)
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
	if isIPv4(s) {
		return true
	}
	_, err := netip.ParseAddr(s)
	return err == nil && !strings.Contains(s, "%")
}

// isIPv4 lets the parts have leading zeros, as the grammar does and netip does not.
func isIPv4(s string) bool {
	dots, digits, part := 0, 0, 0
	for i := range len(s) {
		if s[i] == '.' && digits > 0 {
			dots, digits, part = dots+1, 0, 0
			continue
		}
		digit := s[i] - '0'
		if digits, part = digits+1, 10*part+int(digit); digit > 9 || digits > 3 || part > math.MaxUint8 {
			return false
		}
	}
	return dots == 3 && digits > 0
}

func isPortSuffix(s string) bool {
	if s == "" {
		return true
	}
	_, ok := decimal(s[1:], math.MaxUint16)
	return s[0] == ':' && ok
}
