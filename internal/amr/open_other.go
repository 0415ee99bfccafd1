//go:build !((linux || darwin) && (amd64 || arm64))

package amr

import "errors"

func open() (*library, error) {
	return nil, errors.New("it is loaded only on Linux and macOS, on amd64 and arm64")
}
