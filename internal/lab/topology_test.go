package lab

import (
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"

	"example.org/ringback/internal/yamlfile"
)

func runTopology(t *testing.T, only []string, without ...string) *Lab {
	t.Helper()
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	file, err := Open("")
	must(err)
	cfg, err := file.Config()
	must(err)
	release, err := cfg.Relocate()
	must(err)
	t.Cleanup(release)
	for _, name := range without {
		delete(cfg.Nodes, name)
	}
	l, err := New(cfg, only, slog.New(slog.DiscardHandler))
	must(err)
	must(l.Start(t.Context()))
	t.Cleanup(func() { must(l.Close()) })
	return l
}

func topologyLines(l *Lab) (lines []string) {
	topology := l.Topology()
	for _, n := range topology.Nodes {
		lines = append(lines, fmt.Sprint(n.Name, " ", n.Kind, " ", n.Place, " ", n.State))
	}
	for _, link := range topology.Links {
		lines = append(lines, fmt.Sprint(link.From, " ", link.To, " ", link.Protocol, " ", link.State))
	}
	return lines
}

func awaitTopology(t *testing.T, l *Lab, want ...string) []string {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
		lines := topologyLines(l)
		missing := slices.DeleteFunc(slices.Clone(want), func(line string) bool { return slices.Contains(lines, line) })
		if len(missing) == 0 {
			return lines
		}
		if time.Now().After(deadline) {
			t.Fatalf("missing %q in\n%s", missing, strings.Join(lines, "\n"))
		}
	}
}

func TestTopologyOfAWholeLabFollowsItsFaults(t *testing.T) {
	t.Parallel()
	l := runTopology(t, nil)
	want := []string{
		"stp stp here up", "hlr hlr here up", "mrs mrs here up", "as as here up", "cscf cscf here up", "msc-a msc here up", "msc-b msc here up",
		"mgcf mgcf here up", "mgw-a mgw here up", "mgw-b mgw here up", "mgw-i mgw here up", "rnc-a rnc here up", "rnc-b rnc here up",
		"bsc-b bsc here up", "ims-phones ims-phones here up",
		"hlr stp M3UA up", "msc-a stp M3UA up", "msc-b stp M3UA up", "mgcf stp M3UA up", "rnc-a stp M3UA up", "rnc-b stp M3UA up", "bsc-b stp M3UA up",
		"msc-a rnc-a RANAP up", "msc-b rnc-b RANAP up", "msc-b bsc-b BSSAP up", "msc-a msc-b ISUP up", "msc-a mgcf ISUP up", "msc-b mgcf ISUP up",
		"msc-a mgw-a H.248 up", "msc-b mgw-b H.248 up", "mgcf mgw-i H.248 up", "mgw-a mgw-b RTP up", "mgw-a mgw-i RTP up", "mgw-b mgw-i RTP up",
		"msc-a mrs SIP up", "msc-b mrs SIP up", "mgcf mrs SIP up", "as mrs SIP up", "cscf as SIP up", "cscf mgcf SIP up", "cscf mrs SIP up", "ims-phones cscf SIP up",
	}
	if lines := awaitTopology(t, l, want...); len(lines) != len(want) {
		t.Errorf("there is more than the lab file has:\n%s", strings.Join(lines, "\n"))
	}
	if phones := l.Topology().Phones; len(phones) != 6 || !phones[0].Video || phones[2] != (SimulatedPhone{"+12025550103", "cs", "bsc-b", false}) {
		t.Errorf("phones: %+v", phones)
	}

	if err := l.MSC("msc-a").Maintain(t.Context(), "block", "ai", []int{1}); err != nil {
		t.Fatal(err)
	}
	if _, err := l.SetLink("msc-b", "", false); err != nil {
		t.Fatal(err)
	}
	if err := l.StopNode("mrs"); err != nil {
		t.Fatal(err)
	}
	awaitTopology(t, l, "msc-a mgcf ISUP degraded", "msc-b msc here degraded", "msc-b stp M3UA down", "msc-a msc-b ISUP down", "msc-b rnc-b RANAP down",
		"mrs mrs here down", "as mrs SIP down", "hlr stp M3UA up")
}

func TestTopologyShowsOtherProcessesAndOutsideEquipment(t *testing.T) {
	t.Parallel()
	l := runTopology(t, []string{"stp", "msc-a"}, "hlr", "mgw-a")
	awaitTopology(t, l, "hlr ss7 outside down", "hlr stp M3UA down", "mgw-a mgw outside down", "msc-a mgw-a H.248 down",
		"msc-b msc elsewhere down", "msc-b stp M3UA down", "cscf cscf elsewhere unknown", "cscf as SIP unknown", "msc-a stp M3UA up")

	other, err := New(l.cfg, []string{"msc-b"}, l.log)
	if err == nil {
		err = other.Start(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	defer other.Close()
	awaitTopology(t, l, "msc-b msc elsewhere up", "msc-b stp M3UA up", "msc-a msc-b ISUP up")
	awaitTopology(t, other, "stp stp elsewhere up", "msc-a msc elsewhere up", "msc-a stp M3UA unknown")

	// A node that is cut off cannot tell how others are.
	if _, err := other.SetLink("msc-b", "", false); err != nil {
		t.Fatal(err)
	}
	awaitTopology(t, other, "msc-a msc-b ISUP down", "stp stp elsewhere unknown", "msc-a msc elsewhere unknown")
}

func TestTopologyOfLoadSharingDirectLinksAndNamedHosts(t *testing.T) {
	doc, err := yamlfile.Parse("lab.yaml", []byte(`
nodes:
  stp: {kind: stp, listen: 0.0.0.0:2905, point_code: 1, servers: [{name: hlr, point_code: 10}]}
  hlr-1: {kind: hlr, point_code: 10, m3ua: {stp: 192.0.2.1:2905}}
  hlr-2: {kind: hlr, point_code: 10, m3ua_links: [{stp: 192.0.2.1:2905}, {stp: 192.0.2.9:2906}]}
  hlr-3: {kind: hlr, point_code: 11, m3ua: {ipsp: single, listen: 192.0.2.3:2907}}
  hlr-4: {kind: hlr, point_code: 12, m3ua: {ipsp: single, listen: 192.0.2.4:2908}}
  msc: {kind: msc, point_code: 20, m3ua: {ipsp: single, stp: 192.0.2.3:2907}, trunks: [{name: out, point_code: 30}]}
  as: {kind: as, listen: 192.0.2.5:5070, next_hop: "proxy.example:5060"}
`))
	if err != nil {
		t.Fatal(err)
	}
	cfg, err := (&File{Value: doc}).Config()
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, link := range cfg.graph().links {
		got = append(got, link.ID)
	}
	if want := []string{
		"hlr-1/stp/M3UA/m3ua", "hlr-2/stp/M3UA/link-1", "hlr-2/192.0.2.9:2906/M3UA/link-2", "hlr-4/peer of hlr-4/M3UA/m3ua",
		"msc/hlr-3/M3UA/m3ua", "as/proxy.example:5060/SIP/", "msc/point code 30/ISUP/out",
	}; !slices.Equal(got, want) {
		t.Errorf("links:\n%q, want\n%q", got, want)
	}
}
