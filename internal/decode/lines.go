package decode

import (
	"bufio"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
)

// maxLine holds the largest PDU of any layer, written with a space after each octet.
const maxLine = 256 << 10

// Lines reads a PDU in hex from each line that is not blank, and writes a line
// of JSON for each: the PDU, or {"error":...}. It returns how many were bad.
func Lines(decoder Decoder, in io.Reader, out io.Writer) (bad int, err error) {
	reader := bufio.NewReaderSize(in, maxLine)
	for atEnd := false; !atEnd; {
		line, readErr := reader.ReadSlice('\n')
		text, tooLong := string(line), false
		for errors.Is(readErr, bufio.ErrBufferFull) {
			_, readErr = reader.ReadSlice('\n')
			tooLong = true
		}
		if atEnd = errors.Is(readErr, io.EOF); readErr != nil && !atEnd {
			return bad, readErr
		}
		if strings.TrimSpace(text) == "" {
			continue
		}
		result, fault := decodeLine(decoder, text)
		if tooLong {
			fault = fmt.Errorf("the line is longer than %d KiB", maxLine>>10)
		}
		if fault != nil {
			bad++
			result, _ = json.Marshal(map[string]string{"error": fault.Error()}) // strings always encode
			result = append(result, '\n')
		}
		if _, err := out.Write(result); err != nil {
			return bad, err
		}
	}
	return bad, nil
}

// separators are what Wireshark, tcpdump and C source put between octets.
var separators = strings.NewReplacer("0x", "", "0X", "", " ", "", "\t", "", ":", "", ",", "", "\r", "", "\n", "", "\ufeff", "")

func decodeLine(decoder Decoder, text string) ([]byte, error) {
	octets, err := hex.DecodeString(separators.Replace(text))
	if err != nil {
		return nil, fmt.Errorf("not hex: %s", strings.TrimPrefix(err.Error(), "encoding/hex: "))
	}
	pdu, err := decoder(octets)
	if err != nil {
		return nil, err
	}
	return pdu.AppendJSON(nil)
}
