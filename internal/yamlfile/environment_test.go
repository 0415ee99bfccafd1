package yamlfile

import (
	"fmt"
	"strings"
	"testing"
)

func TestVariablesReachEveryKindOfKey(t *testing.T) {
	const file = `{nodes: {msc-a: {t_x: 1}}, list: [{number: "+12025550101"}, {number: B}], twins: {a-b: 1, A_b: 2}}`
	for _, c := range []struct{ variables, want string }{
		{"X_NODES__MSC_A__T_X=2", "msc-a:map[t_x:2]"},
		{"X_NODES__MSC_A__TIMERS__T9=30s", "msc-a:map[t_x:1 timers:map[t9:30s]]"},
		{"X_LIST__12025550101__TONE=a=b", "map[number:+12025550101 tone:a=b]"},
		{"X_LIST__1__TONE=x X_LIST__B__CLIP=y", "map[clip:y number:B tone:x]"},
		{"X_NODES__NEW_ONE__A=2 X_NODES={new-one:\t{a:\t1}}", "nodes:map[new-one:map[a:2]]"},
		{"X_NODES__MSC_A=null", "nodes:map[]"},
		{"X_NODES= Y_NODES=1", "msc-a:map[t_x:1]"},
		{"X_TWINS__A_B=3", "$X_TWINS__A_B: twins: A_B may be A_b or a-b"},
		{"X_NODES____A=3", "$X_NODES____A: nodes: not a key"},
		{"X_NODES__MSC_A__T_X__Y=3", `$X_NODES__MSC_A__T_X__Y: nodes.msc-a.t_x.y: there is no "y"`},
	} {
		doc, err := Parse("file", []byte(file))
		if err != nil {
			t.Fatal(err)
		}
		err = doc.AssignEnvironment("X_", strings.Split(c.variables, " "))
		if got := fmt.Sprint(doc.Plain(), err); !strings.Contains(got, c.want) {
			t.Errorf("%s gives %s, want %s", c.variables, got, c.want)
		}
	}
}
