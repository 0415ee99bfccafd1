package sccp

import (
	"fmt"
	"strings"

	"example.org/ringback/sigtran/m3ua"
)

// Translation sends the global titles that begin with Prefix to a point code.
type Translation struct {
	// Prefix is digits, with or without a plus in front. A lone plus matches
	// every title.
	Prefix    string         `yaml:"prefix"`
	PointCode m3ua.PointCode `yaml:"point_code"`
}

// Translator finds the point code of a global title by its longest prefix,
// whatever its numbering plan. The zero value knows no title.
type Translator struct {
	prefixes map[string]m3ua.PointCode
	longest  int
}

// NewTranslator checks the table. An error begins with the index and yaml key
// at fault, such as "[2].prefix".
func NewTranslator(table []Translation) (Translator, error) {
	t := Translator{prefixes: map[string]m3ua.PointCode{}}
	for i, row := range table {
		prefix := strings.TrimPrefix(row.Prefix, "+")
		if row.Prefix == "" || strings.Trim(prefix, "0123456789") != "" {
			return Translator{}, fmt.Errorf("[%d].prefix: %.40q is not digits", i, row.Prefix)
		}
		if t.prefixes[prefix] != 0 {
			return Translator{}, fmt.Errorf("[%d].prefix: %s is listed twice", i, row.Prefix)
		}
		if err := row.PointCode.Validate(); err != nil {
			return Translator{}, fmt.Errorf("[%d].point_code: %w", i, err)
		}
		t.prefixes[prefix], t.longest = row.PointCode, max(t.longest, len(prefix))
	}
	return t, nil
}

// Translate returns the point code for gt, or a ReturnCause.
func (t Translator) Translate(gt GlobalTitle) (m3ua.PointCode, error) {
	if gt.Digits == "" {
		return 0, ReturnNoTranslationForNature
	}
	for n := min(len(gt.Digits), t.longest); n >= 0; n-- {
		if pc, ok := t.prefixes[gt.Digits[:n]]; ok {
			return pc, nil
		}
	}
	return 0, ReturnNoTranslation
}
