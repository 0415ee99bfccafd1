// Package yamlfile reads lab and scenario files strictly: every error names
// the file, the line and the key.
package yamlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	maxFileSize = 16 << 20
	maxNodes    = 1 << 20
	maxDepth    = 32
)

// Error is a fault at one key of a file.
type Error struct {
	Source string
	Line   int // 0 for a value from the command line
	Key    string
	Err    error
}

func (e *Error) Error() string {
	where := e.Source
	if e.Line > 0 {
		where += ", line " + strconv.Itoa(e.Line)
	}
	if e.Key != "" {
		where += ": " + e.Key
	}
	return where + ": " + e.Err.Error()
}

func (e *Error) Unwrap() error { return e.Err }

// Value is a part of a file that remembers where it was written. As the type
// of a field, it takes whatever stands there.
type Value struct {
	kind   yaml.Kind
	text   string
	null   bool
	keys   []*Value // of a mapping, in step with items
	items  []*Value
	source string
	line   int
}

// Load reads a file.
func Load(path string) (*Value, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxFileSize {
		return nil, &Error{Source: path, Err: fmt.Errorf("larger than %d MiB", maxFileSize>>20)}
	}
	return Parse(path, text)
}

var syntaxError = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

// Parse reads text; source names it in errors.
func Parse(source string, text []byte) (*Value, error) {
	var root, second yaml.Node
	text = toUTF8(text)
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	err := decoder.Decode(&root)
	if err == nil {
		err = decoder.Decode(&second)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		fault := &Error{Source: source, Err: errors.New(syntaxError.ReplaceAllString(err.Error(), ""))}
		if m := syntaxError.FindStringSubmatch(err.Error()); m != nil {
			fault.Line, _ = strconv.Atoi(m[1])
		}
		return nil, explain(fault, text)
	}
	if len(second.Content) > 0 && second.Content[0].Tag != "!!null" {
		return nil, &Error{Source: source, Line: second.Line, Err: errors.New("a second YAML document starts here; write only one")}
	}
	if len(root.Content) == 0 {
		return &Value{kind: yaml.ScalarNode, null: true, source: source}, nil
	}
	return (&builder{source: source}).build(root.Content[0], 0)
}

// unseen are causes of syntax errors that an editor does not show.
var unseen = map[string]*regexp.Regexp{
	"a tab in the indentation; YAML takes only spaces there": regexp.MustCompile(`(?m)^ *\t[ \t]*[^\s#]`),
	"a no-break space; type an ordinary one":                 regexp.MustCompile(`(?m)^( *|[^#\n]*:)\x{a0}`),
}

// explain puts such a cause in place of the parser's own words.
func explain(fault *Error, text []byte) *Error {
	for cause, pattern := range unseen {
		if at := pattern.FindIndex(text); at != nil {
			return &Error{Source: fault.Source, Line: 1 + bytes.Count(text[:at[0]], []byte("\n")), Err: errors.New(cause)}
		}
	}
	return fault
}

// toUTF8 undoes what editors do to a file: a byte-order mark, UTF-16, or the
// Windows code page. Keys and numbers are ASCII, so a wrong guess at the code
// page can only change free text.
func toUTF8(text []byte) []byte {
	fallback := unicode.UTF8
	switch {
	case len(text) > 1 && text[0] != 0 && text[1] == 0:
		fallback = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case len(text) > 1 && text[0] == 0:
		fallback = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case !utf8.Valid(text):
		fallback = charmap.Windows1252
	}
	decoded, _, err := transform.Bytes(unicode.BOMOverride(fallback.NewDecoder()), text)
	if err != nil {
		return text
	}
	return decoded
}

// builder copies a YAML tree with its aliases and merge keys expanded.
type builder struct {
	source string
	nodes  int
}

func (b *builder) build(n *yaml.Node, depth int) (*Value, error) {
	if b.nodes++; b.nodes > maxNodes || depth > maxDepth {
		return nil, &Error{Source: b.source, Line: n.Line, Err: errors.New("too large or too deeply nested")}
	}
	if n.Kind == yaml.AliasNode {
		return b.build(n.Alias, depth+1)
	}
	v := &Value{kind: n.Kind, text: n.Value, null: n.Tag == "!!null", source: b.source, line: n.Line}
	for _, child := range n.Content {
		item, err := b.build(child, depth+1)
		if err != nil {
			return nil, err
		}
		v.items = append(v.items, item)
	}
	if n.Kind == yaml.MappingNode {
		return v, v.pairUp()
	}
	return v, nil
}

// pairUp splits a mapping's alternating keys and values.
func (v *Value) pairUp() error {
	flat := v.items
	v.items = nil
	seen := map[string]int{}
	var merged []*Value
	for i := 0; i+1 < len(flat); i += 2 {
		key, item := flat[i], flat[i+1]
		if key.text == "<<" && item.kind == yaml.MappingNode {
			merged = append(merged, item)
			continue
		}
		if line, twice := seen[key.text]; twice {
			return key.fault(key.text, fmt.Errorf("already given on line %d", line))
		}
		seen[key.text] = key.line
		v.keys, v.items = append(v.keys, key), append(v.items, item)
	}
	for _, m := range merged {
		for i, key := range m.keys {
			if _, given := seen[key.text]; !given {
				seen[key.text] = key.line
				v.keys, v.items = append(v.keys, key), append(v.items, m.items[i])
			}
		}
	}
	return nil
}

func (v *Value) fault(key string, err error) *Error {
	return &Error{Source: v.source, Line: v.line, Key: key, Err: err}
}

// Errorf returns an error for a dotted key, at the line of as much of the key
// as the file has.
func (v *Value) Errorf(key, format string, args ...any) error {
	at := v
	for _, step := range strings.Split(key, ".") {
		i := v.find(step)
		if i < 0 {
			break
		}
		at = v.items[i]
		if v.kind == yaml.MappingNode && at.source == v.keys[i].source {
			at = v.keys[i]
		}
		v = v.items[i]
	}
	return at.fault(key, fmt.Errorf(format, args...))
}
