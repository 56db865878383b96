package client_test

import (
	"context"
	"fmt"
	"log"

	"github.com/futvol/futvol/client"
)

// Price a call from the calibration that "futvol serve --demo" starts with.
func Example() {
	futvol, err := client.NewClientWithResponses(serverURL) // such as http://localhost:8080
	if err != nil {
		log.Fatal(err)
	}
	answer, err := futvol.PriceWithResponse(context.Background(), nil, client.PriceRequest{
		Underlying: new("DEMO"),
		Options:    []client.PriceOption{{Type: new(client.Call), Strike: new(70.0), Expiry: "2026-11-13"}},
	})
	if err != nil {
		log.Fatal(err)
	}
	if answer.JSON200 == nil {
		log.Fatalf("refused: %s", answer.Body)
	}
	call := answer.JSON200.Results[0]
	if call.Error != nil {
		log.Fatal(call.Error.Code)
	}
	fmt.Printf("price %.2f, vol %.3f\n", *call.Price, *call.ImpliedVol)
	// Output: price 6.45, vol 0.293
}
