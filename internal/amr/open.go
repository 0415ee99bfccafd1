//go:build (linux || darwin) && (amd64 || arm64)

package amr

import (
	"runtime"

	"github.com/ebitengine/purego"
)

func open() (*library, error) {
	name := "libopencore-amrnb.so.0"
	if runtime.GOOS == "darwin" {
		name = "libopencore-amrnb.0.dylib"
	}
	handle, err := purego.Dlopen(name, purego.RTLD_NOW|purego.RTLD_LOCAL)
	if err != nil {
		return nil, err
	}
	lib := &library{call: purego.SyscallN}
	for symbol, function := range map[string]any{
		"Encoder_Interface_init":   &lib.newEncoder,
		"Encoder_Interface_Encode": &lib.encode,
		"Encoder_Interface_exit":   &lib.freeEncoder,
		"Decoder_Interface_init":   &lib.newDecoder,
		"Decoder_Interface_Decode": &lib.decode,
		"Decoder_Interface_exit":   &lib.freeDecoder,
	} {
		address, err := purego.Dlsym(handle, symbol)
		if err != nil {
			return nil, err
		}
		if bare, ok := function.(*uintptr); ok {
			*bare = address
		} else {
			purego.RegisterFunc(function, address)
		}
	}
	return lib, nil
}
