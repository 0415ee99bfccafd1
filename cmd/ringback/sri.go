package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.org/ringback/internal/number"
	"example.org/ringback/internal/ss7"
	"example.org/ringback/sigtran"
	"example.org/ringback/sigtran/gsmmap"
	"example.org/ringback/sigtran/isup"
	"example.org/ringback/sigtran/m3ua"
	"example.org/ringback/sigtran/sccp"
)

// toolNumber stands for the asking gateway MSC, which the operation must name.
const toolNumber = "+19995550090"

type sriOptions struct {
	lab      labOptions
	given    sigtran.Config // by flags
	hlr      string
	hlrPoint m3ua.PointCode
	region   string
	video    bool
	timeout  time.Duration
}

// sriAnswer is what the HLR said. With Error, it has only Number besides.
type sriAnswer struct {
	Number        string   `json:"number"`
	Error         string   `json:"error,omitempty"`
	ErrorCode     int      `json:"error_code,omitempty"`
	IMSI          string   `json:"imsi,omitempty"`
	RoamingNumber string   `json:"roaming_number,omitempty"`
	VMSC          string   `json:"vmsc,omitempty"`
	SSList        []string `json:"ss_list,omitempty"`
	Tone          string   `json:"tone,omitempty"`
	Other         []string `json:"other,omitempty"` // elements that we do not read, in hex
}

func sriCommand() *cobra.Command {
	var o sriOptions
	command := &cobra.Command{
		Use:   "sri NUMBER",
		Short: "Ask an HLR how to reach a number (MAP sendRoutingInfo)",
		Long: `Ask an HLR how to reach a number, over an M3UA link of this command's own.
The link's settings come from the lab file, where the STP's server "tools" is
this command's; flags outrank them. An error from the HLR gives exit status 1.`,
		Example: `  ringback sri +12025550102
  ringback sri +12025550102 --stp 192.0.2.1:2905 --point-code 0-23-1 --routing-context 7 --hlr-point-code 0-23-4`,
		Args: cobra.ExactArgs(1),
		RunE: func(c *cobra.Command, args []string) error { return o.run(c, args[0]) },
	}
	flags, g := command.Flags(), &o.given
	o.lab.addFileFlag(command)
	flags.TextVar(&g.Link.Peer, "stp", g.Link.Peer, "connect to the STP at `ADDRESS:PORT`")
	flags.TextVar(&g.Link.Local, "local", g.Link.Local, "connect from `ADDRESS:PORT`")
	flags.TextVar(&g.Link.Transport, "transport", g.Link.Transport, "`NAME`: auto, sctp or tcp")
	flags.TextVar(&g.Link.NetworkIndicator, "network-indicator", g.Link.NetworkIndicator, "the MTP network indicator's `NAME`")
	flags.TextVar(&g.PointCode, "point-code", g.PointCode, "our point `CODE`, as a number or 3-8-3")
	flags.TextVar(&g.STPPointCode, "stp-point-code", g.STPPointCode, "the point `CODE` that translates global titles")
	flags.TextVar(&o.hlrPoint, "hlr-point-code", o.hlrPoint, "send straight to this point `CODE`")
	for _, name := range []string{"transport", "network-indicator", "point-code", "stp-point-code", "hlr-point-code"} {
		flags.Lookup(name).DefValue = "" // it is the lab file's
	}
	flags.Uint32Var(&g.Link.RoutingContext, "routing-context", 0, "our routing context `N`; 0 sends none")
	flags.BoolVar(&g.Link.Register, "register", false, "register our point code with the STP, in place of a routing context")
	flags.StringVar(&g.GlobalTitle, "global-title", "", "our own `NUMBER` (default: none, so the answer comes by point code)")
	flags.StringVar(&o.hlr, "hlr", "", "the HLR's global title, as a `NUMBER` (default: the number asked for)")
	flags.StringVar(&o.region, "region", "", "the country `CODE` of national numbers (default: the lab's)")
	flags.BoolVar(&o.video, "video", false, "ask for a video call")
	flags.DurationVar(&o.timeout, "timeout", 5*time.Second, "wait `D` for the link, and as long for the answer")
	return withJSON(command)
}

// place puts the flags that were given over the lab file's settings.
func (o *sriOptions) place(c *cobra.Command, cfg sigtran.Config) sigtran.Config {
	g, changed := o.given, c.Flags().Changed
	link := &cfg.Link
	link.Peer, link.Local = cmp.Or(g.Link.Peer, link.Peer), g.Link.Local
	cfg.PointCode, cfg.STPPointCode, cfg.GlobalTitle = cmp.Or(g.PointCode, cfg.PointCode), cmp.Or(g.STPPointCode, cfg.STPPointCode), g.GlobalTitle
	if changed("transport") {
		link.Transport = g.Link.Transport
	}
	if changed("network-indicator") {
		link.NetworkIndicator = g.Link.NetworkIndicator
	}
	if changed("routing-context") || changed("register") {
		link.RoutingContext, link.Register = g.Link.RoutingContext, g.Link.Register
	}
	if o.hlrPoint != 0 {
		cfg.GlobalTitles, cfg.STPPointCode = []sccp.Translation{{Prefix: "+", PointCode: o.hlrPoint}}, g.STPPointCode
	}
	return cfg
}

func (o *sriOptions) run(c *cobra.Command, text string) error {
	file, err := o.lab.config(c)
	if err != nil {
		return usageError{err}
	}
	j := &job{printer: printerOf(c), region: strings.ToUpper(cmp.Or(o.region, file.Region))}
	switch {
	case !number.KnownRegion(j.region):
		return usageError{fmt.Errorf("--region: %q is not a country code such as US", o.region)}
	case o.timeout <= 0:
		return usageError{errors.New("--timeout must be positive")}
	}
	called, err := j.number(text)
	if err != nil {
		return err
	}
	hlr, err := j.number(cmp.Or(o.hlr, called))
	if err != nil {
		return err
	}
	result, err := o.ask(c.Context(), o.place(c, file.ToolPoint()), called, hlr)
	if code, refused := errors.AsType[gsmmap.ErrorCode](err); refused {
		answer := sriAnswer{Number: called, Error: code.Error(), ErrorCode: int(code)}
		return errors.Join(j.show(answer, answer.String()), fmt.Errorf("the HLR answered %w", code))
	} else if err != nil {
		return err
	}
	answer := sriAnswer{Number: called, IMSI: result.IMSI, RoamingNumber: written(result.RoamingNumber), VMSC: written(result.VMSC), Tone: "none"}
	for _, code := range result.SSList {
		answer.SSList = append(answer.SSList, code.String())
	}
	for _, element := range result.Other {
		answer.Other = append(answer.Other, fmt.Sprintf("%x", element))
	}
	if codes := file.ToneCodes(); slices.Contains(result.SSList, codes.Multimedia) {
		answer.Tone = "multimedia"
	} else if slices.Contains(result.SSList, codes.Audio) {
		answer.Tone = "audio"
	}
	return j.show(answer, answer.String())
}

func (o *sriOptions) ask(ctx context.Context, cfg sigtran.Config, called, hlr string) (result gsmmap.SendRoutingInfoRes, err error) {
	stack, err := ss7.New(cfg, nil)
	if err != nil {
		return result, usageError{err}
	}
	defer stack.Close()
	provider, err := gsmmap.NewProvider(stack.SCCP(), stack.Address(sccp.SSNMSC), gsmmap.Limits{TM: o.timeout}, gsmmap.Handlers{}, nil)
	if err != nil {
		return result, err
	}
	defer provider.Close()
	linked, stop := context.WithTimeout(ctx, o.timeout)
	defer stop()
	stack.OnLink(func(bool) { stop() })
	stack.Start()
	if <-linked.Done(); ctx.Err() != nil {
		return result, ctx.Err()
	}
	if link := stack.Links()[0]; link.State == m3ua.LinkDown {
		return result, fmt.Errorf("no M3UA link to %s after %v; is an STP there, on that transport?", cfg.Link.Peer, o.timeout)
	} else if !stack.Up() {
		return result, fmt.Errorf("the STP at %s does not activate point code %v; see --routing-context and --register", cfg.Link.Peer, cfg.PointCode)
	}
	arg := gsmmap.SendRoutingInfoArg{MSISDN: gsmmap.E164(number.Digits(called)), GMSC: gsmmap.E164(number.Digits(cmp.Or(cfg.GlobalTitle, toolNumber)))}
	if o.video {
		arg.NetworkSignalInfo = gsmmap.ISDNBearer(isup.VideoService())
	}
	if result, err = provider.SendRoutingInfo(ctx, sccp.E164(number.Digits(hlr), sccp.SSNHLR), arg); err != nil {
		err = fmt.Errorf("no answer from an HLR for %s: %w", hlr, err)
	}
	return result, err
}

func written(n gsmmap.Number) string {
	return either(n.Nature == gsmmap.NatureInternational && n.Digits != "", "+", "") + n.Digits
}

func (a sriAnswer) String() string {
	return table(slices.DeleteFunc([][]string{
		{"number", a.Number}, {"error", a.Error}, {"IMSI", a.IMSI}, {"roaming number", a.RoamingNumber}, {"visited MSC", a.VMSC},
		{"ss-List", strings.Join(a.SSList, " ")}, {"tone", a.Tone}, {"other", strings.Join(a.Other, " ")},
	}, func(row []string) bool { return row[1] == "" }))
}
