package subscriber

import (
	"fmt"
	"strconv"
	"strings"
)

// parseWords fills unset from words of the form KEY=VALUE. Hint lists the keys.
func parseWords(text, hint string, unset map[string]*string) error {
	for word := range strings.FieldsSeq(text) {
		key, value, _ := strings.Cut(word, "=")
		key = strings.ToLower(key)
		to, ok := unset[key]
		if !ok {
			return fmt.Errorf("%.40q is repeated or is no key; %s", key, hint)
		}
		if *to = value; value == "" {
			return fmt.Errorf("%s has no value", key)
		}
		delete(unset, key)
	}
	return nil
}

// joinWords writes KEY=VALUE for each pair that has a value.
func joinWords(pairs [][2]string) string {
	var words []string
	for _, pair := range pairs {
		if pair[1] != "" {
			words = append(words, pair[0]+"="+pair[1])
		}
	}
	return strings.Join(words, " ")
}

func unlessZero(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}
