package network_test

import (
	"context"
	"fmt"

	"geowatchd/engine/network"
)

func ExampleAdjust() {
	// Each component has a standard deviation of 1 cm, and the triangle misses by 3 cm in X.
	covariance := network.Covariance{1e-4, 0, 0, 1e-4, 0, 1e-4}
	result, err := network.Adjust(context.Background(), []network.Vector{
		{From: "A", To: "B", DeltaM: [3]float64{0, 1000, 0}, Covariance: covariance},
		{From: "B", To: "C", DeltaM: [3]float64{0, 0, 1000}, Covariance: covariance},
		{From: "C", To: "A", DeltaM: [3]float64{0.03, -1000, -1000}, Covariance: covariance},
	}, []network.Control{{Name: "A", XYZ: [3]float64{6378137, 0, 0}}}, network.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("%d degrees of freedom, variance factor %.2f\n", result.DOF, *result.Factor)
	fmt.Printf("%s has X = %.3f\n", result.Stations[2].Name, result.Stations[2].XYZ[0])
	// Output:
	// 3 degrees of freedom, variance factor 1.00
	// C has X = 6378136.980
}
