package soak

import (
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// Usage is what the process holds.
type Usage struct {
	// Pooled goroutines start at first need and then serve all calls. Goroutines are the others.
	Goroutines, Pooled int
	// Ports counts UDP sockets.
	Ports int
	// Heap is the octets that a collection leaves.
	Heap uint64
}

// pools are SIP's connection to each peer, and the store's connections.
var pools = []string{"sip.(*conn).", "database/sql.(*DB).connectionCleaner"}

func measure() Usage {
	runtime.GC()
	runtime.GC() // a sync.Pool outlives one
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	u := Usage{Heap: memory.HeapAlloc}
	stacks := make([]byte, 16<<20)
	for stack := range strings.SplitSeq(string(stacks[:runtime.Stack(stacks, true)]), "\n\n") {
		if slices.ContainsFunc(pools, func(function string) bool { return strings.Contains(stack, function) }) {
			u.Pooled++
		} else {
			u.Goroutines++
		}
	}
	descriptors, _ := os.ReadDir("/dev/fd") // without it, no port is seen
	for _, entry := range descriptors {
		descriptor, _ := strconv.Atoi(entry.Name())
		if kind, err := syscall.GetsockoptInt(descriptor, syscall.SOL_SOCKET, syscall.SO_TYPE); err == nil && kind == syscall.SOCK_DGRAM {
			u.Ports++
		}
	}
	return u
}
