package decode

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"reflect"
	"regexp"
	"strings"
)

// AppendJSON appends the PDU as one line of JSON. Unlike package json it shows
// octets in hex and enumerations by name, leaves out what is absent, and writes
// keys in snake case, so that the codecs need no tags.
func (p *PDU) AppendJSON(b []byte) ([]byte, error) {
	w := jsonWriter{out: bytes.NewBuffer(b)}
	w.value(reflect.ValueOf(p))
	return append(w.out.Bytes(), '\n'), w.err
}

type jsonWriter struct {
	out *bytes.Buffer
	err error
}

func (w *jsonWriter) plain(v any) {
	encoder := json.NewEncoder(w.out)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		w.err = err
		return
	}
	w.out.Truncate(w.out.Len() - 1) // the encoder's newline
}

func (w *jsonWriter) value(v reflect.Value) {
	for v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
		if v.IsNil() {
			w.plain(nil)
			return
		}
		v = v.Elem()
	}
	_, marshals := v.Interface().(json.Marshaler)
	named, hasName := v.Interface().(fmt.Stringer)
	switch {
	case marshals:
		w.plain(v.Interface())
	case v.Kind() == reflect.Slice && v.Type().Elem() == reflect.TypeFor[byte]():
		w.plain(hex.EncodeToString(v.Bytes()))
	case v.Kind() == reflect.Slice:
		w.list(v)
	case v.Kind() == reflect.Struct && v.NumField() > 0 && v.Type().Field(0).IsExported():
		w.object(v)
	case hasName && isDecimal(named.String()):
		w.out.WriteString(named.String())
	case hasName:
		w.plain(named.String())
	default:
		w.plain(v.Interface())
	}
}

var isDecimal = regexp.MustCompile(`^(0|[1-9]\d*)$`).MatchString

func (w *jsonWriter) list(v reflect.Value) {
	w.out.WriteByte('[')
	for i := range v.Len() {
		if i > 0 {
			w.out.WriteByte(',')
		}
		w.value(v.Index(i))
	}
	w.out.WriteByte(']')
}

func (w *jsonWriter) object(v reflect.Value) {
	w.out.WriteByte('{')
	separator := ""
	for field, value := range v.Fields() {
		// A type code of zero, such as M3UA's ERR, is not an absent one.
		absent := value.IsZero() && (field.Name != "Type" || !value.CanUint())
		if !field.IsExported() || absent || field.Tag.Get("json") == "-" {
			continue
		}
		fmt.Fprintf(w.out, "%s%q:", separator, snakeCase(field.Name))
		w.value(value)
		separator = ","
	}
	if raw, ok := v.Interface().(interface{ Meaning() any }); ok && raw.Meaning() != nil {
		w.out.WriteString(separator + `"meaning":`)
		w.value(reflect.ValueOf(raw.Meaning()))
	}
	w.out.WriteByte('}')
}

// wordStart finds "aB" and the "Ab" of "XYAb", but not a plural such as "RABs".
var wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])|([A-Z])([A-Z][a-z]{2}|[A-Z][a-rt-z])`)

func snakeCase(name string) string {
	return strings.ToLower(wordStart.ReplaceAllString(name, "$1${3}_$2$4"))
}
