package phone

import "example.org/ringback/internal/ss7"

// Stacks returns the SS7 stack of each radio controller by name, for an operator
// to look at its links or take them down.
func (n *Node) Stacks() map[string]*ss7.Stack {
	stacks := map[string]*ss7.Stack{}
	for name, r := range n.controllers {
		stacks[name] = r.stack
	}
	return stacks
}
