//go:build !unix

package h248

import "syscall"

func reuseAddress(string, string, syscall.RawConn) error { return nil }
