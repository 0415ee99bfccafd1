package catalogue

import "strings"

const messagePrefix = "say~"

// Message returns the name under which Clip gives a built-in message, which no tone can hide.
func Message(name string) string { return messagePrefix + name }

// ParseMessage undoes Message.
func ParseMessage(name string) (message string, ok bool) {
	return strings.CutPrefix(name, messagePrefix)
}
