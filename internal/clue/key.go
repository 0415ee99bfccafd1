package clue

// Key names something that belongs to one call at a time.
type Key struct {
	Kind    string
	Name    string
	A, B, C uint64
}

const (
	task        = "task"
	transaction = "h248 transaction"
	begin       = "tcap begin"
)

// Task is a node's own number for a call. A clue leaves node empty.
func Task(node string, id uint64) Key { return Key{Kind: task, Name: node, A: id} }

// Transaction is an H.248 request of a node. A clue leaves node empty.
func Transaction(node string, id uint32) Key {
	return Key{Kind: transaction, Name: node, A: uint64(id)}
}

// Begin is the TCAP dialogue that a node is about to begin. A clue leaves node empty.
func Begin(node string, id uint32) Key { return Key{Kind: begin, Name: node, A: uint64(id)} }

// At fills in the node that a clue has left out.
func (k Key) At(node string) Key {
	if k.Kind == task || k.Kind == transaction || k.Kind == begin {
		k.Name = node
	}
	return k
}

// Dialog is all SIP with one Call-ID.
func Dialog(callID string) Key { return Key{Kind: "call-id", Name: callID} }

// Connection is an SCCP connection, by the point code and local reference of one end.
func Connection(pointCode, reference uint32) Key {
	return Key{Kind: "sccp", A: uint64(pointCode), B: uint64(reference)}
}

// Seizure is the last IAM that one exchange sent another on a circuit.
func Seizure(from, to, cic uint32) Key {
	return Key{Kind: "seizure", A: uint64(from), B: uint64(to), C: uint64(cic)}
}

// NextSeizure is the IAM that is about to be sent.
func NextSeizure(from, to, cic uint32) Key {
	return Key{Kind: "next seizure", A: uint64(from), B: uint64(to), C: uint64(cic)}
}

// Paging is the paging of a phone, and the connection with which it responds.
func Paging(imsi string) Key { return Key{Kind: "paging", Name: imsi} }
