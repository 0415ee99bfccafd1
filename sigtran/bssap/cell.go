package bssap

import (
	"encoding/binary"
	"errors"
	"fmt"

	"example.org/ringback/sigtran/dtap"
)

// CellKind is the cell identification discriminator (3.2.2.17, 3.2.2.27). It
// says which parts of a Cell are given.
type CellKind uint8

// The kinds that name GSM cells.
const (
	WholeCGI CellKind = iota // PLMN, LAC and CI
	LACAndCI
	CIOnly
	NoCell
	WholeLAI // PLMN and LAC
	LACOnly
	AllCells // of the BSC
)

// Cell names a cell, or all those of an area.
type Cell struct {
	Kind CellKind
	LAI  dtap.LAI
	CI   uint16
}

// sizes returns the octets that the PLMN, the LAC and the CI take.
func (k CellKind) sizes() (plmn, lac, ci int, err error) {
	if k > AllCells {
		return 0, 0, 0, fmt.Errorf("unsupported discriminator %d", k)
	}
	s := [...][3]int{WholeCGI: {3, 2, 2}, LACAndCI: {0, 2, 2}, CIOnly: {0, 0, 2}, WholeLAI: {3, 2, 0}, LACOnly: {0, 2, 0}, AllCells: {}}[k]
	return s[0], s[1], s[2], nil
}

func parseCells(b []byte) ([]Cell, error) {
	kind := CellKind(b[0] & 0x0F)
	plmn, lac, ci, err := kind.sizes()
	size := plmn + lac + ci
	switch b = b[1:]; {
	case err != nil:
		return nil, err
	case size == 0:
		return []Cell{{Kind: kind}}, nil
	case len(b) == 0 || len(b)%size != 0:
		return nil, errLength
	}
	var cells []Cell
	for ; len(b) > 0; b = b[size:] {
		c := Cell{Kind: kind}
		if plmn > 0 {
			if err := c.LAI.PLMN.UnmarshalBinary(b[:plmn]); err != nil {
				return nil, err
			}
		}
		if lac > 0 {
			c.LAI.LAC = binary.BigEndian.Uint16(b[plmn:])
		}
		if ci > 0 {
			c.CI = binary.BigEndian.Uint16(b[plmn+lac:])
		}
		cells = append(cells, c)
	}
	return cells, nil
}

func marshalCells(cells []Cell) ([]byte, error) {
	if len(cells) == 0 {
		return nil, nil
	}
	kind := cells[0].Kind
	plmn, lac, ci, err := kind.sizes()
	if err != nil {
		return nil, err
	}
	b := []byte{uint8(kind)}
	for _, c := range cells {
		if c.Kind != kind {
			return nil, errors.New("cells of different kinds")
		}
		if plmn > 0 {
			if b, err = c.LAI.PLMN.AppendBinary(b); err != nil {
				return nil, err
			}
		}
		if lac > 0 {
			b = binary.BigEndian.AppendUint16(b, c.LAI.LAC)
		}
		if ci > 0 {
			b = binary.BigEndian.AppendUint16(b, c.CI)
		}
	}
	return b, nil
}

func parseCell(b []byte) (*Cell, error) {
	cells, err := parseCells(b)
	switch {
	case err != nil:
		return nil, err
	case len(cells) > 1:
		return nil, errLength
	}
	return &cells[0], nil
}

func marshalCell(c *Cell) ([]byte, error) {
	if c == nil {
		return nil, nil
	}
	return marshalCells([]Cell{*c})
}
