package monitor

import (
	"encoding/json"
	"fmt"
	"math"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"example.org/ringback/internal/testkit"
)

func promtool(t *testing.T, stdin string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testkit.Peer(t, "promtool", "prometheus"), args...)
	cmd.Dir, cmd.Stdin = root+"deploy/prometheus", strings.NewReader(stdin)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Errorf("promtool %s: %v\n%s", strings.Join(args, " "), err, out)
	}
}

func TestAlertsFireForFaultsAlone(t *testing.T) {
	t.Parallel()
	promtool(t, "", "test", "rules", "alerts_test.yml")
}

// prometheus is the address of a running server's API.
type prometheus string

// startPrometheus runs the sample configuration, with another target and a
// faster pace. The server ends by itself if the test crashes.
func startPrometheus(t *testing.T, target string) prometheus {
	t.Helper()
	program, dir := testkit.Peer(t, "prometheus", "prometheus"), t.TempDir()
	config := strings.NewReplacer("127.0.0.1:8080", target, "15s", "1s").Replace(read("deploy/prometheus/prometheus.yml"))
	check(t, os.WriteFile(filepath.Join(dir, "prometheus.yml"), []byte(config), 0o600))
	check(t, os.WriteFile(filepath.Join(dir, "alerts.yml"), []byte(read("deploy/prometheus/alerts.yml")), 0o600))
	free := must(net.Listen("tcp", "127.0.0.1:0"))
	check(t, free.Close())
	cmd := exec.CommandContext(t.Context(), testkit.Peer(t, "timeout", "coreutils"), "300", program, "--log.level=warn",
		"--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address="+free.Addr().String())
	cmd.Dir, cmd.Stderr = dir, t.Output()
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) } // which timeout passes on
	check(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	return prometheus("http://" + free.Addr().String() + "/api/v1/")
}

func (p prometheus) ask(route string, query url.Values, data any) error {
	status, body := get(string(p) + route + "?" + query.Encode())
	if status != http.StatusOK {
		return fmt.Errorf("status %d: %s", status, body)
	}
	return json.Unmarshal([]byte(body), &struct{ Data any }{data})
}

// query returns the present value of each series, but for those that are no number.
func (p prometheus) query(expr string) (values []float64, err error) {
	var data struct{ Result []struct{ Value [2]any } }
	err = p.ask("query", url.Values{"query": {expr}}, &data)
	for _, series := range data.Result {
		if v := must(strconv.ParseFloat(series.Value[1].(string), 64)); !math.IsNaN(v) {
			values = append(values, v)
		}
	}
	return values, err
}

func (p prometheus) await(t *testing.T, expr string) {
	t.Helper()
	eventually(t, expr, func() bool {
		values, _ := p.query(expr)
		return len(values) > 0
	})
}

func (p prometheus) checkRules(t *testing.T) {
	t.Helper()
	var data struct {
		Groups []struct {
			Rules []struct{ Name, Health, LastError string }
		}
	}
	if check(t, p.ask("rules", nil, &data)); len(data.Groups) == 0 {
		t.Fatal("no rules are loaded")
	}
	for _, rule := range data.Groups[0].Rules {
		if rule.Health != "ok" {
			t.Errorf("%s is %s: %s", rule.Name, rule.Health, rule.LastError)
		}
	}
}
