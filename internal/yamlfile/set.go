package yamlfile

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Assign applies a command line's KEY=VALUE, where VALUE is YAML.
func (v *Value) Assign(assignment string) error {
	key, text, ok := strings.Cut(assignment, "=")
	if !ok {
		return fmt.Errorf("--set %s: write KEY=VALUE", assignment)
	}
	return v.Set(strings.TrimSpace(key), given("--set", text))
}

// given reads a value that comes from outside any file.
func given(source, text string) *Value {
	value, err := Parse(source, []byte(text))
	if err != nil {
		// An IPv6 address with its port is text, though it starts like a list.
		value = &Value{kind: yaml.ScalarNode, text: text, source: source}
	}
	value.forgetLines()
	return value
}

func (v *Value) forgetLines() {
	v.line = 0
	for _, child := range slices.Concat(v.keys, v.items) {
		child.forgetLines()
	}
}

// Set replaces or adds the value at a dotted key; null removes it. A list's
// item is named by its position, from 0, or by the value of its first key.
func (v *Value) Set(key string, value *Value) error {
	steps := strings.Split(key, ".")
	if slices.Contains(steps, "") || len(steps) > maxDepth {
		return value.fault(key, errors.New("not a key"))
	}
	for n, step := range steps {
		i := v.find(step)
		if i < 0 {
			if err := v.add(step, value); err != nil {
				return value.fault(key, err)
			}
			i = len(v.items) - 1
		}
		if n == len(steps)-1 {
			v.replace(i, value)
			break
		}
		v = v.items[i]
	}
	return nil
}

func (v *Value) replace(i int, value *Value) {
	switch old := v.items[i]; {
	case value.null:
		v.items = slices.Delete(v.items, i, i+1)
		if v.kind == yaml.MappingNode {
			v.keys = slices.Delete(v.keys, i, i+1)
		}
	case v.kind == yaml.SequenceNode && len(old.keys) > 0 && value.kind == yaml.MappingNode && value.find(old.keys[0].text) < 0:
		// The item keeps the name by which it was found.
		named := *value
		named.keys = slices.Concat(old.keys[:1], value.keys)
		named.items = slices.Concat(old.items[:1], value.items)
		v.items[i] = &named
	default:
		v.items[i] = value
	}
}

// add appends an empty entry named step, which counts as written where origin was.
func (v *Value) add(step string, origin *Value) error {
	scalar := func(text string) *Value {
		return &Value{kind: yaml.ScalarNode, text: text, source: origin.source, line: origin.line}
	}
	entry := &Value{kind: yaml.MappingNode, source: origin.source, line: origin.line}
	switch {
	case v.kind == yaml.MappingNode || v.null:
		v.kind, v.null = yaml.MappingNode, false
		v.keys = append(v.keys, scalar(step))
	case v.kind == yaml.SequenceNode && len(v.items) > 0 && len(v.items[0].keys) > 0:
		entry.keys, entry.items = []*Value{scalar(v.items[0].keys[0].text)}, []*Value{scalar(step)}
	default:
		return fmt.Errorf("there is no %q to set", step)
	}
	v.items = append(v.items, entry)
	return nil
}

// find returns the position of the entry named step, or -1.
func (v *Value) find(step string) int {
	if v.kind == yaml.MappingNode {
		return slices.IndexFunc(v.keys, func(key *Value) bool { return key.text == step })
	}
	if i, err := strconv.Atoi(step); err == nil && step[0] != '+' && i >= 0 && i < len(v.items) {
		return i
	}
	return slices.IndexFunc(v.items, func(item *Value) bool { return len(item.keys) > 0 && item.items[0].text == step })
}

// Entries yields a mapping's keys and values in the order written.
func (v *Value) Entries() iter.Seq2[string, *Value] {
	return func(yield func(string, *Value) bool) {
		for i, key := range v.keys {
			if !yield(key.text, v.items[i]) {
				return
			}
		}
	}
}

// IsMapping reports whether the value holds keys.
func (v *Value) IsMapping() bool { return v.kind == yaml.MappingNode }

// Plain returns the value as maps, slices and nil, with every scalar as its text.
func (v *Value) Plain() any {
	switch {
	case v == nil || v.null:
		return nil
	case v.kind == yaml.MappingNode:
		entries := map[string]any{}
		for key, value := range v.Entries() {
			entries[key] = value.Plain()
		}
		return entries
	case v.kind == yaml.SequenceNode:
		items := make([]any, len(v.items))
		for i, item := range v.items {
			items[i] = item.Plain()
		}
		return items
	}
	return v.text
}
