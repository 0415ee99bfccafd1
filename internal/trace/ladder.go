package trace

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Ladder is a call's messages in order.
type Ladder []Step

const minColumn = 7

// String draws the ladder without its routine steps: a column a node or SIP phone,
// in order of appearance, and seconds from the first step.
func (l Ladder) String() string {
	steps := slices.DeleteFunc(slices.Clone(l), func(s Step) bool { return s.Routine })
	if len(steps) == 0 {
		return ""
	}
	for i, s := range steps {
		steps[i].From, steps[i].To = cmp.Or(s.FromPhone, s.From), cmp.Or(s.ToPhone, s.To)
	}
	var nodes []string
	width := minColumn
	for _, s := range steps {
		for _, node := range []string{s.From, s.To} {
			if !slices.Contains(nodes, node) {
				nodes, width = append(nodes, node), max(width, len(node)+2)
			}
		}
	}
	var out strings.Builder
	header := "   time "
	for _, node := range nodes {
		header += fmt.Sprintf("%-*s", width, strings.Repeat(" ", (width-len(node))/2)+node)
	}
	out.WriteString(strings.TrimRight(header, " ") + "\n")
	for _, s := range steps {
		row := arrow(len(nodes), width, slices.Index(nodes, s.From), slices.Index(nodes, s.To))
		fmt.Fprintf(&out, "%7.3f %s%-6s %s\n", s.Time.Sub(steps[0].Time).Seconds(), row, s.Protocol, s.Summary)
	}
	return out.String()
}

func arrow(columns, width, from, to int) []byte {
	row := bytes.Repeat([]byte{' '}, columns*width)
	at := func(column int) int { return column*width + width/2 }
	for column := range columns {
		row[at(column)] = '|'
	}
	for i := min(at(from), at(to)) + 1; i < max(at(from), at(to)); i++ {
		row[i] = '-'
	}
	if from < to {
		row[at(to)-1] = '>'
	} else {
		row[at(to)+1] = '<'
	}
	return row
}
