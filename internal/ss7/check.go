package ss7

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"regexp"

	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

var e164 = regexp.MustCompile(`^\+[1-9][0-9]{0,14}$`)

// Check returns what New would refuse. It binds no socket.
func Check(cfg sigtran.Config) error {
	if _, err := checkPoint(cfg); err != nil {
		return err
	}
	named := map[string]bool{}
	err := eachLink(cfg, func(link m3ua.ASPConfig) error {
		if named[link.Name] {
			return fmt.Errorf("name: another link is called %.40q too", link.Name)
		}
		named[link.Name] = true
		return link.Check()
	})
	if err != nil {
		return err
	}
	if _, err := sccp.NewEndpoint(sccp.Config{Limits: cfg.SCCP}, nil, nil); err != nil {
		return fmt.Errorf("sccp.%w", err)
	}
	return nil
}

func checkPoint(cfg sigtran.Config) (titles sccp.Translator, err error) {
	if err := cfg.PointCode.Validate(); err != nil {
		return titles, fmt.Errorf("point_code: %w", err)
	}
	if cfg.GlobalTitle != "" && !e164.MatchString(cfg.GlobalTitle) {
		return titles, fmt.Errorf("global_title: %.40q is not a plus and up to 15 digits", cfg.GlobalTitle)
	}
	if err := cfg.STPPointCode.Validate(); err != nil && cfg.STPPointCode != 0 {
		return titles, fmt.Errorf("stp_point_code: %w", err)
	}
	if cfg.STPPointCode == cfg.PointCode {
		return titles, errors.New("stp_point_code: is the node's own point code")
	}
	titles, err = sccp.NewTranslator(cfg.GlobalTitles)
	if err != nil {
		return titles, fmt.Errorf("global_titles%w", err)
	}
	return titles, nil
}

// eachLink completes each link's settings, and puts its key before an error.
func eachLink(cfg sigtran.Config, visit func(m3ua.ASPConfig) error) error {
	one := func(key, name string, link m3ua.ASPConfig) error {
		link.Name, link.PointCode = cmp.Or(link.Name, name), cfg.PointCode
		if err := visit(link); err != nil {
			return fmt.Errorf("%s.%w", key, err)
		}
		return nil
	}
	if len(cfg.Links) == 0 || !reflect.ValueOf(cfg.Link).IsZero() {
		if err := one("m3ua", firstLink, cfg.Link); err != nil {
			return err
		}
	}
	for i, link := range cfg.Links {
		if err := one(fmt.Sprintf("m3ua_links[%d]", i), fmt.Sprint("link-", i+1), link); err != nil {
			return err
		}
	}
	return nil
}
