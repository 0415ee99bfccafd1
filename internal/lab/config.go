// Package lab reads a lab file and runs its nodes, or some of them, in one
// process. Even there the nodes meet only on sockets.
package lab

import (
	"cmp"
	_ "embed"
	"io"
	"log/slog"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"example.org/ringback/internal/number"
	"example.org/ringback/internal/prefix"
	"example.org/ringback/internal/subscriber"
	"example.org/ringback/internal/trace"
	"example.org/ringback/internal/yamlfile"
)

// Default is the default lab file, with its comments.
//
//go:embed default.yaml
var Default string

// Config is a lab file.
type Config struct {
	Region      string                  `yaml:"region"`
	HTTP        HTTP                    `yaml:"http"`
	Log         Log                     `yaml:"log"`
	Drain       time.Duration           `yaml:"drain"`
	Store       Storage                 `yaml:"store"`
	Trace       trace.Settings          `yaml:"trace"`
	Prefixes    prefix.Set              `yaml:"prefixes"`
	Tones       map[string]Tone         `yaml:"tones"`
	Subscribers []subscriber.Subscriber `yaml:"subscribers"`
	Nodes       map[string]*Node        `yaml:"nodes"`

	file *File
}

// Log says how much is logged, and in which form.
type Log struct {
	Level  slog.Level `yaml:"level"`
	Format string     `yaml:"format"`
}

// Logger returns a logger that writes to w.
func (l Log) Logger(w io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: l.Level}
	if l.Format == "json" {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}

// File is a lab file that has been parsed, and can still be changed.
type File struct {
	*yamlfile.Value
	// Dir is where relative paths start.
	Dir string
}

// Open parses a lab file, or the default one if path is empty.
func Open(path string) (*File, error) {
	if path == "" {
		return Parse("the default lab", Default)
	}
	doc, err := yamlfile.Load(path)
	return &File{Value: doc, Dir: filepath.Dir(path)}, err
}

// Parse reads the text of a lab file. Errors name it as source.
func Parse(source, text string) (*File, error) {
	doc, err := yamlfile.Parse(source, []byte(text))
	return &File{Value: doc}, err
}

// Config checks the file. Each node checks its own settings when it starts.
func (f *File) Config() (*Config, error) {
	c := &Config{Region: number.DefaultRegion, Store: Storage{KeepRecords: defaultRetention}, file: f}
	c.HTTP, c.Drain = defaultHTTP(), defaultDrain
	c.Trace.Enabled = true
	if err := f.Decode(c); err != nil {
		return nil, err
	}
	switch {
	case !number.KnownRegion(c.Region):
		return nil, f.Errorf("region", "%q is not a country code such as US", c.Region)
	case !slices.Contains([]string{"", "text", "json"}, c.Log.Format):
		return nil, f.Errorf("log.format", "%q is neither text nor json", c.Log.Format)
	case len(c.Nodes) == 0:
		return nil, f.Errorf("nodes", "the lab has none; `ringback config` prints a lab to start from")
	}
	if err := c.checkHTTP(); err != nil {
		return nil, err
	}
	if err := c.Prefixes.Check(); err != nil {
		return nil, f.Errorf("prefixes", "%v", err)
	}
	for name, node := range c.Nodes {
		if node == nil {
			return nil, f.Errorf("nodes."+name, "has no kind")
		}
	}
	c.locateCertificates()
	if err := cmp.Or(c.checkStore(), c.checkTones(), c.checkTrace()); err != nil {
		return nil, err
	}
	return c, c.checkSubscribers()
}

// pick returns the named nodes, or all for none, in the order in which to start them.
func (c *Config) pick(only []string) ([]string, error) {
	all := slices.Sorted(maps.Keys(c.Nodes))
	for _, name := range only {
		if err := c.CheckNode(name); err != nil {
			return nil, &yamlfile.Error{Source: "--only", Err: err}
		}
	}
	names := slices.DeleteFunc(all, func(name string) bool { return len(only) > 0 && !slices.Contains(only, name) })
	slices.SortStableFunc(names, func(a, b string) int { return c.Nodes[a].rank() - c.Nodes[b].rank() })
	return names, nil
}
