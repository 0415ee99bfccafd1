package scenario

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"example.org/ringback/internal/dialer"
	"example.org/ringback/internal/lab"
)

func (s source) checkOutside(v Variant) error {
	for i, name := range s.Outside {
		if err := v.lab.CheckNode(name); err != nil && slices.Contains(s.overrides.Outside, name) {
			return fmt.Errorf("--outside: %w", err)
		} else if err != nil {
			return s.doc.Errorf(fmt.Sprint("outside.", i), "%w", err)
		}
	}
	if len(s.inside(v)) == 0 {
		return s.doc.Errorf("outside", "leaves no node to run")
	}
	return nil
}

// inside names the nodes that the scenario runs itself.
func (s *Scenario) inside(v Variant) []string {
	names := slices.Clone(v.Only)
	if len(names) == 0 {
		names = slices.Sorted(maps.Keys(v.lab.Nodes))
	}
	return slices.DeleteFunc(names, func(name string) bool { return slices.Contains(s.Outside, name) })
}

// KeepsPorts reports whether the lab stays at its file's addresses, as outside
// equipment knows it by them. Two such scenarios cannot run side by side.
func (s *Scenario) KeepsPorts() bool {
	return s.FixedPorts || len(s.Outside) > 0 || slices.ContainsFunc(s.variants(), func(v Variant) bool {
		return slices.ContainsFunc(v.Calls, func(c Call) bool { return c.awaitsOutsider() })
	})
}

func (c *Call) awaitsOutsider() bool {
	return c.OutsideCaller || slices.ContainsFunc(c.events(), func(e Event) bool { return e.Call != nil && e.Call.awaitsOutsider() })
}

func (s *Scenario) claimPorts(of *lab.Config) (release func(), err error) {
	if s.KeepsPorts() {
		return func() {}, nil
	}
	return of.Relocate()
}

func (c *Call) dial(ctx context.Context, p *placing, plan dialer.Plan) (*dialer.Result, error) {
	if !c.OutsideCaller {
		return dialer.Place(ctx, p.clients.lab, plan)
	}
	return dialer.Receive(ctx, p.clients.lab, plan, func() {
		if p.prompt != nil {
			p.prompt(p.from, p.to)
		}
	})
}
