package number

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/nyaruka/phonenumbers"
)

// plan is enough of a numbering plan to recognise the commonest cell of a large
// file, a home number without its plus. The full parser takes ten times as long
// for that as the rest of the row does.
type plan struct {
	countryCode, trunkPrefix string
	shortest, longest        int // national number
}

// plans leaves out the regions that rewrite numbers as they are dialled.
var plans = sync.OnceValue(func() map[string]plan {
	all := map[string]plan{}
	collection, _ := phonenumbers.MetadataCollection()
	for _, m := range collection.GetMetadata() {
		lengths := m.GetGeneralDesc().GetPossibleLength()
		if len(lengths) > 0 && m.GetNationalPrefixForParsing() == m.GetNationalPrefix() {
			all[m.GetId()] = plan{strconv.Itoa(int(m.GetCountryCode())), cmp.Or(m.GetNationalPrefix(), "0"), int(slices.Min(lengths)), int(slices.Max(lengths))}
		}
	}
	return all
})

func (p plan) lacksOnlyPlus(text string) bool {
	national, ok := strings.CutPrefix(text, p.countryCode)
	return ok && p.longest > 0 && len(text) > p.longest && len(text) <= maxDigits &&
		len(national) >= p.shortest && allDigits(national) && !strings.HasPrefix(national, p.trunkPrefix)
}
