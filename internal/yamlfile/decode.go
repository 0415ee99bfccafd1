package yamlfile

import (
	"encoding"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// Variant is a mapping whose "kind" key decides what the other keys fill.
type Variant interface {
	// Select returns a pointer to the struct for that kind.
	Select(kind string) (any, error)
}

// Decode fills what target points to, by its yaml tags. It leaves alone what
// the file does not mention, and refuses keys that the target lacks.
func (v *Value) Decode(target any) error {
	return v.decode("", reflect.ValueOf(target).Elem())
}

func (v *Value) decode(key string, to reflect.Value) error {
	if v.null {
		return nil
	}
	switch target := to.Addr().Interface().(type) {
	case **Value:
		*target = v
		return nil
	case Variant:
		return v.decodeVariant(key, target)
	case encoding.TextUnmarshaler:
		return v.decodeScalar(key, to)
	}
	switch to.Kind() {
	case reflect.Pointer:
		to.Set(reflect.New(to.Type().Elem()))
		return v.decode(key, to.Elem())
	case reflect.Struct:
		return v.decodeStruct(key, to, "")
	case reflect.Map:
		return v.decodeMap(key, to)
	case reflect.Slice:
		return v.decodeList(key, to)
	default:
		return v.decodeScalar(key, to)
	}
}

var errWantKeys = errors.New("expected keys with values here")

func (v *Value) decodeVariant(key string, variant Variant) error {
	if v.kind != yaml.MappingNode {
		return v.fault(key, errWantKeys)
	}
	at, kind := v, ""
	if i := v.find("kind"); i >= 0 {
		at, kind = v.items[i], v.items[i].text
	}
	target, err := variant.Select(kind)
	if err != nil {
		return at.fault(join(key, "kind"), err)
	}
	return v.decodeStruct(key, reflect.ValueOf(target).Elem(), "kind")
}

func (v *Value) decodeStruct(key string, to reflect.Value, taken string) error {
	if v.kind != yaml.MappingNode {
		return v.fault(key, errWantKeys)
	}
	fields := map[string]reflect.Value{}
	collectFields(to, fields)
	for i, name := range v.keys {
		field, known := fields[name.text]
		switch {
		case known:
			if err := v.items[i].decode(join(key, name.text), field); err != nil {
				return err
			}
		case taken == "" || name.text != taken:
			choices := strings.Join(slices.Sorted(maps.Keys(fields)), ", ")
			return name.fault(join(key, name.text), fmt.Errorf("unknown key; the keys here are %s", choices))
		}
	}
	return nil
}

func collectFields(of reflect.Value, into map[string]reflect.Value) {
	for field, value := range of.Fields() {
		name, option, _ := strings.Cut(field.Tag.Get("yaml"), ",")
		switch {
		case option == "inline":
			collectFields(value, into)
		case name != "" && name != "-":
			into[name] = value
		}
	}
}

func (v *Value) decodeMap(key string, to reflect.Value) error {
	if v.kind != yaml.MappingNode {
		return v.fault(key, errWantKeys)
	}
	to.Set(reflect.MakeMap(to.Type()))
	for i, name := range v.keys {
		index, item := reflect.New(to.Type().Key()).Elem(), reflect.New(to.Type().Elem()).Elem()
		if err := name.decode(join(key, name.text), index); err != nil {
			return err
		}
		if err := v.items[i].decode(join(key, name.text), item); err != nil {
			return err
		}
		to.SetMapIndex(index, item)
	}
	return nil
}

func (v *Value) decodeList(key string, to reflect.Value) error {
	if v.kind != yaml.SequenceNode {
		return v.fault(key, errors.New("expected a list here, such as [a, b]"))
	}
	to.Set(reflect.MakeSlice(to.Type(), len(v.items), len(v.items)))
	for i, item := range v.items {
		if err := item.decode(join(key, strconv.Itoa(i)), to.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

func (v *Value) decodeScalar(key string, to reflect.Value) error {
	if v.kind != yaml.ScalarNode {
		return v.fault(key, errors.New("expected a single value here"))
	}
	if err := setScalar(to, strings.TrimSpace(v.text)); err != nil {
		return v.fault(key, err)
	}
	return nil
}

var booleans = map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}

func setScalar(to reflect.Value, text string) error {
	wanted := func(what string, ok bool) error {
		if ok {
			return nil
		}
		return fmt.Errorf("%.60q is not %s", text, what)
	}
	switch target := to.Addr().Interface().(type) {
	case *time.Duration:
		d, err := time.ParseDuration(text)
		*target = d
		return wanted("a length of time, such as 500ms or 30s", err == nil && d >= 0)
	case *netip.AddrPort:
		return wanted("an IP address with a port, such as 127.0.0.1:2905", target.UnmarshalText([]byte(text)) == nil)
	case *netip.Addr:
		return wanted("an IP address", target.UnmarshalText([]byte(text)) == nil)
	case encoding.TextUnmarshaler:
		return target.UnmarshalText([]byte(text))
	}
	// A leading zero does not make a number octal.
	digits, base := text, 10
	if hex, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok {
		digits, base = hex, 16
	}
	switch {
	case to.Kind() == reflect.String:
		to.SetString(text)
		return nil
	case to.Kind() == reflect.Bool:
		b, ok := booleans[strings.ToLower(text)]
		to.SetBool(b)
		return wanted("true or false", ok)
	case to.CanInt():
		n, err := strconv.ParseInt(digits, base, to.Type().Bits())
		to.SetInt(n)
		return wanted("a whole number", err == nil)
	case to.CanUint():
		n, err := strconv.ParseUint(digits, base, to.Type().Bits())
		to.SetUint(n)
		return wanted(fmt.Sprintf("a number from 0 to %d", ^uint64(0)>>(64-to.Type().Bits())), err == nil)
	case to.CanFloat():
		f, err := strconv.ParseFloat(text, 64)
		to.SetFloat(f)
		return wanted("a number", err == nil)
	}
	return fmt.Errorf("a %s cannot be read from a file", to.Type())
}

func join(key, step string) string {
	if key == "" {
		return step
	}
	return key + "." + step
}
