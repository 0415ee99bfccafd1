package yamlfile

import (
	"errors"
	"maps"
	"slices"
	"strings"
)

// stepSeparator stands for a key's dot in the name of a variable.
const stepSeparator = "__"

var plainly = strings.NewReplacer(".", stepSeparator, "-", "_", "+", "")

// VariableOf spells a dotted key with the characters that a shell allows in a name.
func VariableOf(key string) string { return strings.ToUpper(plainly.Replace(key)) }

// AssignEnvironment applies each NAME=VALUE whose name is prefix and then the
// VariableOf a key. A mapping comes before the keys within it. An empty variable
// counts as unset; null removes a key.
func (v *Value) AssignEnvironment(prefix string, environment []string) error {
	texts := map[string]string{}
	for _, variable := range environment {
		if name, text, _ := strings.Cut(variable, "="); strings.HasPrefix(name, prefix) && text != "" {
			texts[name] = text
		}
	}
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		value := given("$"+name, texts[name])
		key, err := v.keyOf(strings.TrimPrefix(name, prefix))
		if err != nil {
			return value.fault(key, err)
		}
		if err := v.Set(key, value); err != nil {
			return err
		}
	}
	return nil
}

// keyOf takes each step's spelling from the file. One that it lacks is in lower case.
func (v *Value) keyOf(variable string) (key string, err error) {
	for word := range strings.SplitSeq(variable, stepSeparator) {
		step := strings.ToLower(word)
		names := slices.DeleteFunc(v.names(), func(name string) bool { return VariableOf(name) != VariableOf(word) })
		switch {
		case step == "":
			return key, errors.New("not a key; two underscores stand for one dot")
		case v.find(step) >= 0:
		case len(names) > 1:
			return key, errors.New(word + " may be " + strings.Join(names, " or ") + "; use --set")
		case len(names) == 1:
			step = names[0]
		}
		key = join(key, step)
		if i := v.find(step); i >= 0 {
			v = v.items[i]
		} else {
			v = &Value{}
		}
	}
	return key, nil
}

// names returns a mapping's keys, or the first value of each of a list's items.
func (v *Value) names() (names []string) {
	for i, item := range v.items {
		if v.IsMapping() {
			names = append(names, v.keys[i].text)
		} else if len(item.keys) > 0 {
			names = append(names, item.items[0].text)
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}
