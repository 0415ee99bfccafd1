package subscriber

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // rules must work on a machine without zone files
)

// zoneName keeps out paths and the machine's own files, such as localtime.
var zoneName = regexp.MustCompile(`^[A-Z][\w+-]{0,30}(/[A-Z][\w+-]{0,30}){0,2}$`)

var zones sync.Map // name to *time.Location; only zones that exist

func loadZone(name string) (*time.Location, error) {
	if name == "" {
		return time.UTC, nil
	}
	if zone, ok := zones.Load(name); ok {
		return zone.(*time.Location), nil
	}
	if name != "Local" && zoneName.MatchString(name) {
		if zone, err := time.LoadLocation(name); err == nil {
			zones.Store(strings.Clone(name), zone)
			return zone, nil
		}
	}
	return nil, fmt.Errorf("%.60q is not a time zone, such as America/New_York or UTC", name)
}

func normaliseZone(name *string) error {
	*name = strings.TrimSpace(*name)
	_, err := loadZone(*name)
	return err
}

// Location returns the zone in which the subscriber's rules are read.
func (s *Subscriber) Location() *time.Location {
	zone, err := loadZone(s.TimeZone)
	if err != nil {
		return time.UTC
	}
	return zone
}

var dayNames = [7]string{"mon", "tue", "wed", "thu", "fri", "sat", "sun"}

func dayName(t time.Time) string { return dayNames[(t.Weekday()+6)%7] }

// parseDay returns the day's index in dayNames, or -1.
func parseDay(text string) int {
	text = strings.ToLower(strings.TrimSpace(text))
	for i := range dayNames {
		if len(text) >= 3 && strings.HasPrefix(strings.ToLower(time.Weekday((i+1)%7).String()), text) {
			return i
		}
	}
	return -1
}

// normaliseDays spells out ranges, which may run over the end of the week.
func normaliseDays(days *[]string) error {
	var set [7]bool
	for _, item := range *days {
		for text := range strings.SplitSeq(item, ",") {
			from, to, isRange := strings.Cut(text, "-")
			if !isRange {
				to = from
			}
			first, last := parseDay(from), parseDay(to)
			if first < 0 || last < 0 {
				return fmt.Errorf("%.40q is not a day, such as mon, or a range, such as mon-fri", text)
			}
			for i := range (last-first+7)%7 + 1 {
				set[(first+i)%7] = true
			}
		}
	}
	*days = nil
	for i, name := range dayNames {
		if set[i] {
			*days = append(*days, name)
		}
	}
	return nil
}

// formatDays writes three or more days in a row as a range.
func formatDays(days []string) string {
	var parts []string
	for len(days) > 0 {
		first, run := slices.Index(dayNames[:], days[0]), 1
		for first >= 0 && run < len(days) && first+run < 7 && days[run] == dayNames[first+run] {
			run++
		}
		if run >= 3 {
			parts = append(parts, days[0]+"-"+days[run-1])
		} else {
			parts = append(parts, days[:run]...)
		}
		days = days[run:]
	}
	return strings.Join(parts, ",")
}

const minutesPerDay = 24 * 60

// hours is a range of the wall clock, in minutes from midnight. The end is left
// out, and lies on the next day unless it is after the start.
type hours struct{ start, end int }

var hoursSyntax = regexp.MustCompile(`^(\d\d?):([0-5]\d) *[-–] *(\d\d?):([0-5]\d)$`)

func parseHours(text string) (hours, error) {
	m := hoursSyntax.FindStringSubmatch(text)
	minutes := func(at int) int {
		hour, _ := strconv.Atoi(m[at])
		minute, _ := strconv.Atoi(m[at+1])
		return hour*60 + minute
	}
	if m == nil || minutes(1) >= minutesPerDay || minutes(3) > minutesPerDay {
		return hours{}, fmt.Errorf("%.40q is not a time range, such as 09:00-17:00 or 22:00-06:00", text)
	}
	h := hours{minutes(1), minutes(3)}
	if h.start == h.end {
		return hours{}, fmt.Errorf("%s ends as it starts; for the whole day leave the time out", text)
	}
	if h.end == 0 {
		h.end = minutesPerDay
	}
	return h, nil
}

func (h hours) String() string {
	return fmt.Sprintf("%02d:%02d-%02d:%02d", h.start/60, h.start%60, h.end/60, h.end%60)
}

// began reports whether the range holds a local time, and the date on which
// that stretch of it began. The date is in UTC, where every day has 24 hours.
func (h hours) began(local time.Time) (date time.Time, ok bool) {
	year, month, day := local.Date()
	date = time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
	minute := local.Hour()*60 + local.Minute()
	switch {
	case h.start < h.end:
		return date, minute >= h.start && minute < h.end
	case minute < h.end:
		return date.AddDate(0, 0, -1), true
	default:
		return date, minute >= h.start
	}
}

const yearlyLayout = "01-02"

// dates is a range of days with both ends, in a layout that sorts as text. An
// empty end is open.
type dates struct{ layout, first, last string }

func parseDates(text string) (dates, error) {
	first, last, isRange := strings.Cut(text, "..")
	if !isRange {
		last = first
	}
	d := dates{time.DateOnly, strings.TrimSpace(first), strings.TrimSpace(last)}
	if len(d.first) == len(yearlyLayout) {
		d.layout = yearlyLayout
	}
	valid := func(end, other string) bool {
		_, err := time.Parse(d.layout, end)
		return err == nil || end == "" && other != "" && d.layout != yearlyLayout
	}
	switch {
	case !valid(d.first, d.last) || !valid(d.last, d.first):
		return dates{}, fmt.Errorf("%.40q is not a date or a range, such as 2027-07-01..2027-07-14, or 12-24..01-01 for every year", text)
	case d.layout != yearlyLayout && d.last != "" && d.last < d.first:
		return dates{}, errors.New(d.String() + " ends before it starts")
	}
	return d, nil
}

func (d dates) String() string {
	if d.first == d.last {
		return d.first
	}
	return d.first + ".." + d.last
}

func (d dates) holds(date time.Time) bool {
	day := date.Format(d.layout)
	if d.last != "" && d.last < d.first { // over the new year
		return day >= d.first || day <= d.last
	}
	return day >= d.first && (d.last == "" || day <= d.last)
}
