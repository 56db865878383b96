package futvol_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/futvol/futvol"
	"github.com/futvol/futvol/internal/testkit/server"
)

// TestEveryExampleOfTheReferenceWorks sends what /docs would, with nothing typed in.
func TestEveryExampleOfTheReferenceWorks(t *testing.T) {
	spec, err := openapi3.NewLoader().LoadFromData(futvol.OpenAPI)
	must(t, err)
	demo := server.Start(t, "--demo").URL
	for route, item := range spec.Paths.Map() {
		for method, operation := range item.Operations() {
			target, query := route, url.Values{}
			for _, p := range operation.Parameters {
				switch example := fmt.Sprint(p.Value.Example); {
				case p.Value.In == "path":
					target = strings.Replace(target, "{"+p.Value.Name+"}", example, 1)
				case p.Value.Example != nil:
					query.Set(p.Value.Name, example)
				}
			}
			for _, body := range bodiesOf(t, operation) {
				request, err := http.NewRequestWithContext(t.Context(), method, demo+target+"?"+query.Encode(), bytes.NewReader(body))
				must(t, err)
				response, err := http.DefaultClient.Do(request)
				must(t, err)
				var answer []byte
				if strings.HasSuffix(response.Header.Get("Content-Type"), "json") { // events never end
					answer, err = io.ReadAll(response.Body)
				}
				response.Body.Close()
				if err != nil || response.StatusCode >= 300 || bytes.Contains(answer, []byte(`"error":`)) {
					t.Errorf("%s %s %s: status %d, %.400s %v", method, target, body, response.StatusCode, answer, err)
				}
			}
		}
	}
}

func bodiesOf(t *testing.T, operation *openapi3.Operation) (bodies [][]byte) {
	if operation.RequestBody == nil {
		return [][]byte{nil}
	}
	for _, media := range operation.RequestBody.Value.Content {
		examples := []any{media.Example}
		for _, named := range media.Examples {
			examples = append(examples, named.Value.Value)
		}
		for _, example := range examples {
			switch example := example.(type) {
			case nil:
			case string:
				bodies = append(bodies, []byte(example))
			default:
				body, err := json.Marshal(example)
				must(t, err)
				bodies = append(bodies, body)
			}
		}
	}
	if len(bodies) == 0 {
		t.Errorf("%s has no example", operation.OperationID)
	}
	return bodies
}
