package sdp

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Limits on one text.
const (
	maxSize         = 64 << 10
	maxLines        = 1024
	maxMedia        = 32
	maxFormats      = 128
	maxAlternatives = 32
)

// Parse reads exactly one description.
func Parse(text []byte) (*Session, error) {
	sessions, err := ParseAll(string(text))
	if err != nil {
		return nil, err
	}
	if len(sessions) != 1 {
		return nil, fmt.Errorf("sdp: %d descriptions where one belongs", len(sessions))
	}
	return sessions[0], nil
}

// ParseAll reads the alternatives of an H.248 Local or Remote descriptor. Each
// starts at a v= line, which the first may lack. Blank text has none.
func ParseAll(text string) ([]*Session, error) {
	if len(text) > maxSize {
		return nil, fmt.Errorf("sdp: longer than %d octets", maxSize)
	}
	var sessions []*Session
	number := 0
	for text != "" {
		var line string
		line, text = cutLine(text)
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		if number++; number > maxLines {
			return nil, fmt.Errorf("sdp: more than %d lines", maxLines)
		}
		if len(line) < 2 || line[1] != '=' || line[0] < 'a' || line[0] > 'z' {
			return nil, fmt.Errorf("sdp: line %d: %.40q is not type=value", number, line)
		}
		if line[0] == 'v' || sessions == nil {
			if len(sessions) == maxAlternatives {
				return nil, fmt.Errorf("sdp: more than %d alternatives", maxAlternatives)
			}
			sessions = append(sessions, &Session{})
		}
		if err := sessions[len(sessions)-1].add(line[0], strings.TrimSpace(line[2:])); err != nil {
			return nil, fmt.Errorf("sdp: line %d: %.40q: %w", number, line, err)
		}
	}
	return sessions, nil
}

// cutLine takes CR alone for the end of a line too.
func cutLine(text string) (line, rest string) {
	for i := range len(text) {
		if text[i] == '\r' || text[i] == '\n' {
			return text[:i], text[i+1:]
		}
	}
	return text, ""
}

func (s *Session) add(lineType byte, value string) error {
	conn, lines, attributes := &s.Connection, &s.Lines, &s.Attributes
	if len(s.Media) > 0 && !strings.ContainsRune(sessionOnly, rune(lineType)) {
		m := s.Media[len(s.Media)-1]
		conn, lines, attributes = &m.Connection, &m.Lines, &m.Attributes
	}
	switch lineType {
	case 'v':
		if value != "0" && value != Choose && value != "" { // some controllers leave it blank
			return errors.New("unknown version")
		}
	case 'o':
		s.Origin = origin(strings.Fields(value))
	case 's':
		s.Name = value
	case 'c':
		if *conn = connection(strings.Fields(value)); *conn == (Connection{}) {
			return errors.New("want a network, an address type and an address")
		}
	case 'a':
		name, rest, _ := strings.Cut(value, ":")
		attributes.Add(strings.TrimSpace(name), strings.TrimSpace(rest))
	case 'm':
		return s.addMedia(strings.Fields(value))
	default:
		lines.insert(Line{lineType, value})
	}
	return nil
}

// origin is lenient because nothing but the version matters to a receiver.
// Some peers leave the user name out, and some put spaces in it.
func origin(fields []string) Origin {
	const afterUser = 5
	user := len(fields) - afterUser
	if user < 0 {
		return Origin{}
	}
	o := Origin{User: "-", ID: fields[user], Version: fields[user+1], Connection: connection(fields[user+2:])}
	if user > 0 {
		o.User = strings.Join(fields[:user], "_")
	}
	return o
}

func connection(fields []string) Connection {
	if len(fields) < 3 {
		return Connection{}
	}
	return Connection{fields[0], fields[1], strings.Join(fields[2:], " ")}
}

func (s *Session) addMedia(fields []string) error {
	switch {
	case len(fields) < 3:
		return errors.New("want a type, a port and a protocol")
	case len(fields) > 3+maxFormats:
		return fmt.Errorf("more than %d formats", maxFormats)
	case len(s.Media) == maxMedia:
		return fmt.Errorf("more than %d streams", maxMedia)
	}
	m := &Media{Type: fields[0], Proto: fields[2]}
	m.Formats = append(m.Formats, fields[3:]...)
	port, count, counted := strings.Cut(fields[1], "/")
	switch port {
	case Choose:
		m.Port = ChoosePort
	case "-":
		m.Port = NoPort
	default:
		n, err := strconv.ParseUint(port, 10, 16)
		if err != nil {
			return errors.New("bad port")
		}
		m.Port = int(n)
	}
	if counted {
		n, err := strconv.ParseUint(count, 10, 16)
		if err != nil {
			return errors.New("bad port count")
		}
		m.PortCount = int(n)
	}
	s.Media = append(s.Media, m)
	return nil
}
