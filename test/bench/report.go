package main

import (
	"cmp"
	"fmt"
	"slices"
)

const rowFormat = "%-44s %12s %12s %7s %8s %s\n"

// heading starts a table whose ratios are its first column over its second.
func heading(title, first, second string) {
	fmt.Printf("\n"+rowFormat, title, first, second, "ratio", "target", "")
}

// compare prints two figures and their ratio, which may be at most limit. A limit of zero is none.
func (b *bench) compare(what, unit string, first, second, limit float64) {
	target, verdict := "", ""
	if limit > 0 {
		target, verdict = fmt.Sprintf("<= %.2f", limit), b.judge(second > 0 && first/second <= limit)
	}
	figure := func(v float64) string { return fmt.Sprintf("%.1f %s", v, unit) }
	fmt.Printf(rowFormat, what, figure(first), figure(second), fmt.Sprintf("%.2f", first/second), target, verdict)
}

// judge notes a missed target, and returns the word for the table.
func (b *bench) judge(met bool) string {
	if met {
		return "met"
	}
	b.missed = true
	return "MISSED"
}

// middle returns the median.
func middle[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }
