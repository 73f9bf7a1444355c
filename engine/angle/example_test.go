package angle_test

import (
	"fmt"

	"geowatchd/engine/angle"
)

func Example() {
	deg, err := angle.Parse(`S 30° 15' 50"`, "", angle.Latitude)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%s\n", angle.Append(nil, deg, angle.DD, angle.Latitude, -1))
	fmt.Printf("%s\n", angle.Append(nil, deg, angle.Packed, angle.Latitude, 4))
	// Output:
	// -30.263888889
	// -30.1550
}
