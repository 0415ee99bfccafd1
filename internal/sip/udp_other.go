//go:build !linux

package sip

import "net"

func batched(conn *net.UDPConn) packetConn { return conn }
