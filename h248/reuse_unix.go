//go:build unix

package h248

import (
	"errors"
	"syscall"
)

// reuseAddress lets a gateway connect again from a port whose last connection lingers.
func reuseAddress(_, _ string, c syscall.RawConn) error {
	var err error
	failed := c.Control(func(fd uintptr) { err = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1) })
	return errors.Join(failed, err)
}
