package m3ua

import "bytes"

// held is traffic that waits for an association to take over. All of it must
// then fit that association's queue at once.
type held struct {
	messages []ProtocolData
	size     int
}

// add keeps a copy of d, if there is room.
func (h *held) add(d ProtocolData) bool {
	size := h.size + dataOverhead + len(d.Data)
	if size > maxQueued/2 {
		return false
	}
	d.Data = bytes.Clone(d.Data)
	h.messages, h.size = append(h.messages, d), size
	return true
}

// take returns all, and leaves none.
func (h *held) take() []ProtocolData {
	messages := h.messages
	*h = held{}
	return messages
}
