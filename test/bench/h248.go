package main

import (
	"context"
	_ "embed"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"example.org/ringback/h248"
	"example.org/ringback/internal/sdp"
)

//go:embed megaco.escript
var megacoScript string

// decodes is how many make one of our turns.
const decodes = 100_000

// twoAdds makes a context of two terminations, one of which knows its far end.
const twoAdds = `MEGACO/2 [192.0.2.1]:2944
Transaction = 10003 {
  Context = $ {
    Add = $ {
      Media {
        Stream = 1 {
          LocalControl { Mode = SendReceive },
          Local {
v=0
c=IN IP4 $
m=audio $ RTP/AVP 8
          },
          Remote {
v=0
c=IN IP4 192.0.2.9
m=audio 4000 RTP/AVP 8
          }
        }
      }
    },
    Add = $ {
      Media {
        Stream = 1 {
          LocalControl { Mode = ReceiveOnly },
          Local {
v=0
c=IN IP4 $
m=audio $ RTP/AVP 8
          }
        }
      }
    }
  }
}
`

// h248 measures the CPU time of decoding one message. Erlang megaco also cuts
// each SDP into its lines, so a row shows ours with the SDP parsed.
func (b *bench) h248(ctx context.Context) error {
	escript, err := peer("escript", "erlang-megaco")
	if err != nil {
		return err
	}
	script, err := b.write("megaco.escript", megacoScript)
	if err != nil {
		return err
	}
	message, err := b.write("add.txt", twoAdds)
	if err != nil {
		return err
	}
	decoder := filepath.Join(b.dir, "decoder")
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", decoder, "example.org/ringback/test/bench/decoder").CombinedOutput(); err != nil {
		return fmt.Errorf("go build: %w\n%s", err, out)
	}
	costs := map[string][]float64{}
	for range 3 * b.rounds { // many short turns, as a virtual machine's speed drifts
		for name, withSDP := range map[string]bool{"ours": false, "sdp": true} {
			cost, err := decodeCost(withSDP)
			if err != nil {
				return err
			}
			costs[name] = append(costs[name], cost)
		}
		alone := exec.CommandContext(ctx, decoder, message, strconv.Itoa(decodes))
		if out, err := alone.CombinedOutput(); err != nil {
			return fmt.Errorf("decoder: %w\n%s", err, out)
		}
		costs["alone"] = append(costs["alone"], float64(alone.ProcessState.UserTime()+alone.ProcessState.SystemTime())/decodes)
		for _, scanner := range []string{"erlang", "flex"} {
			out, err := exec.CommandContext(ctx, escript, script, message, scanner, "15000").CombinedOutput()
			cost, bad := strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
			if err != nil || bad != nil {
				return fmt.Errorf("escript, which needs the package erlang-megaco: %.500s", out)
			}
			costs[scanner] = append(costs[scanner], cost)
		}
	}
	heading("H.248 Add of two terminations with SDP", "ours", "megaco")
	b.compare("CPU a decode", "ns", middle(costs["ours"]), middle(costs["erlang"]), 0.15)
	b.compare("ours in a program that links nothing else", "ns", middle(costs["alone"]), middle(costs["erlang"]), 0)
	b.compare("ours with each SDP parsed too", "ns", middle(costs["sdp"]), middle(costs["erlang"]), 0)
	b.compare("megaco with its optional scanner in C", "ns", middle(costs["ours"]), middle(costs["flex"]), 0)
	return nil
}

// decodeCost returns nanoseconds of CPU time, the garbage collector's included.
func decodeCost(withSDP bool) (float64, error) {
	data, before := []byte(twoAdds), cpuTime()
	for range decodes {
		m, err := h248.Parse(data)
		if err == nil && withSDP {
			err = parseSessions(m)
		}
		if err != nil {
			return 0, err
		}
	}
	return float64(cpuTime()-before) / decodes, nil
}

func parseSessions(m *h248.Message) error {
	for _, add := range m.Transactions[0].Actions[0].Commands {
		for _, text := range []*string{add.Media.Streams[0].Local, add.Media.Streams[0].Remote} {
			if text == nil {
				continue
			}
			if _, err := sdp.ParseAll(*text); err != nil {
				return err
			}
		}
	}
	return nil
}
