package storetest

import "syscall"

// endWithParent keeps a test that panics or is killed from leaving a server behind.
func endWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGQUIT }
