package isup_test

import (
	"fmt"
	"log"

	"example.org/ringback/sigtran/isup"
)

func Example() {
	iam, err := isup.NewIAM(7, isup.Setup{
		Called:      isup.Called("12025550102"),
		Calling:     isup.Calling("12025550101"),
		Category:    isup.CategoryOrdinary,
		Medium:      isup.Medium64kUnrestricted,
		UserService: isup.VideoService(),
	})
	if err != nil {
		log.Fatal(err)
	}
	wire, err := iam.Append(nil)
	if err != nil {
		log.Fatal(err)
	}

	m, err := isup.Parse(wire)
	if err != nil {
		log.Fatal(err)
	}
	setup, err := m.Setup()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m, "on circuit", m.CIC, "to", setup.Called.Digits, "video:", m.IsVideo())
	// Output: IAM on circuit 7 to 12025550102 video: true
}
