package httpapi

import (
	"context"
	"errors"
	"net/http"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"example.org/ringback/internal/lab"
	"example.org/ringback/msc"
	"example.org/ringback/sigtran/m3ua"
)

// acknowledgeWait is how long a request waits for the far exchange.
const acknowledgeWait = 3 * time.Second

// LinkRequest takes M3UA links out of service, or puts them back.
type LinkRequest struct {
	Action string `json:"action" enum:"down,up"`
	Link   string `json:"link,omitempty" maxLength:"200" doc:"by default all of the node's"`
}

// CircuitRequest acts on circuits of a trunk.
type CircuitRequest struct {
	Action msc.CircuitAction `json:"action" enum:"block,unblock,reset"`
	CICs   []int             `json:"cics,omitempty" maxItems:"4096" doc:"by default all of the trunk's"`
}

// CircuitResponse has the circuits' states after the action.
type CircuitResponse struct {
	Acknowledged bool                `json:"acknowledged" doc:"if false, the action holds at this end, and its message is being repeated"`
	Circuits     []msc.CircuitStatus `json:"circuits"`
}

type linkInput struct {
	Node string `path:"node"`
	Body LinkRequest
}

type circuitInput struct {
	Node  string `path:"node"`
	Trunk string `path:"trunk"`
	Body  CircuitRequest
}

func (a *api) operateRoutes() {
	// These are written as text, which huma cannot tell from their kinds.
	for _, text := range []reflect.Type{reflect.TypeFor[netip.AddrPort](), reflect.TypeFor[m3ua.PointCode](), reflect.TypeFor[m3ua.LinkState]()} {
		a.huma.OpenAPI().Components.Schemas.RegisterTypeAlias(text, reflect.TypeFor[string]())
	}
	handle(a, route{id: "get-status", method: http.MethodGet, path: "/status", summary: "Show the links, gateways, circuits and calls of this process", storeless: true}, a.status)
	handle(a, route{id: "set-links", method: http.MethodPost, path: "/nodes/{node}/links", summary: "Take M3UA links down or up", storeless: true}, a.setLinks)
	handle(a, route{id: "maintain-circuits", method: http.MethodPost, path: "/nodes/{node}/trunks/{trunk}/circuits", summary: "Block, unblock or reset circuits", storeless: true}, a.maintainCircuits)
}

// LabStatus is the answer of the status route.
type LabStatus lab.Status

func (a *api) status(context.Context, *struct{}) (*body[LabStatus], error) {
	return reply(LabStatus(a.Lab.Status()), nil)
}

func (a *api) setLinks(_ context.Context, in *linkInput) (*body[[]lab.Link], error) {
	links, err := a.Lab.SetLink(in.Node, in.Body.Link, in.Body.Action == "up")
	if errors.Is(err, lab.ErrNotHere) {
		return nil, refuse(http.StatusNotFound, "%v", err)
	}
	return reply(links, err)
}

func (a *api) maintainCircuits(ctx context.Context, in *circuitInput) (*body[CircuitResponse], error) {
	node := a.Lab.MSC(in.Node)
	if node == nil {
		return nil, refuse(http.StatusNotFound, "this process runs no MSC %.40q", in.Node)
	}
	ctx, cancel := context.WithTimeout(ctx, acknowledgeWait)
	defer cancel()
	err := node.Maintain(ctx, in.Body.Action, in.Trunk, in.Body.CICs)
	if err != nil && !errors.Is(err, msc.ErrNotAcknowledged) {
		return nil, refuse(http.StatusNotFound, "%s: %v", in.Node, err)
	}
	response := CircuitResponse{Acknowledged: err == nil}
	for _, trunk := range node.Status().Trunks {
		for _, c := range trunk.Circuits {
			if trunk.Name == in.Trunk && (len(in.Body.CICs) == 0 || slices.Contains(in.Body.CICs, c.CIC)) {
				response.Circuits = append(response.Circuits, c)
			}
		}
	}
	return reply(response, nil)
}
