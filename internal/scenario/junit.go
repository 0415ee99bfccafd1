package scenario

import (
	"encoding/xml"
	"strings"
)

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"` // always 0; schemas require it
	Seconds  float64     `xml:"time,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string       `xml:"name,attr"`
	Class   string       `xml:"classname,attr"`
	Seconds float64      `xml:"time,attr"`
	Failure *junitReason `xml:"failure"`
	Skipped *junitReason `xml:"skipped"`
	Output  string       `xml:"system-out"`
}

type junitReason struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// JUnit returns the outcomes in the XML that CI servers read.
func JUnit(outcomes []*Outcome) ([]byte, error) {
	suite := junitSuite{Name: "ringback", Tests: len(outcomes)}
	var took int64
	for _, o := range outcomes {
		c := junitCase{Name: o.Name, Class: "ringback.scenario", Seconds: float64(o.Took.Milliseconds()) / 1000, Output: o.String()}
		if len(o.Faults) > 0 {
			suite.Failures++
			c.Failure = &junitReason{Message: o.Faults[0], Text: strings.Join(o.Faults, "\n") + "\n\n" + c.Output}
		}
		if o.Skipped != "" {
			suite.Skipped++
			c.Skipped = &junitReason{Message: o.Skipped}
		}
		suite.Cases, took = append(suite.Cases, c), took+o.Took.Milliseconds()
	}
	suite.Seconds = float64(took) / 1000
	text, err := xml.MarshalIndent(suite, "", "  ")
	return []byte(xml.Header + string(text) + "\n"), err
}
