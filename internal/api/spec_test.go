package api_test

import (
	"encoding/json"
	"mime"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/go-chi/chi/v5"
	"github.com/google/go-cmp/cmp"

	"github.com/futvol/futvol"
)

var spec = sync.OnceValue(func() *openapi3.T {
	doc, err := openapi3.NewLoader().LoadFromData(futvol.OpenAPI)
	if err != nil {
		panic("openapi.yaml: " + err.Error())
	}
	return doc
})

// operation finds a request's place in the spec; nil if it is on no route.
func (s *service) operation(r *http.Request) *openapi3filter.RequestValidationInput {
	match := chi.NewRouteContext()
	pattern := s.router.Find(match, r.Method, r.URL.Path)
	item := spec().Paths.Value(pattern)
	if item == nil || item.GetOperation(r.Method) == nil {
		return nil
	}
	params := map[string]string{}
	for i, key := range match.URLParams.Keys {
		params[key] = match.URLParams.Values[i]
	}
	return &openapi3filter.RequestValidationInput{
		Request: r, PathParams: params,
		Route:   &routers.Route{Spec: spec(), Path: pattern, PathItem: item, Method: r.Method, Operation: item.GetOperation(r.Method)},
		Options: &openapi3filter.Options{ExcludeRequestBody: true, SkipSettingDefaults: true, AuthenticationFunc: openapi3filter.NoopAuthenticationFunc},
	}
}

// checkRequest validates the parameters, and the body if it is JSON.
func (s *service) checkRequest(method, target string, body []byte) {
	s.t.Helper()
	in := s.operation(httptest.NewRequest(method, target, nil))
	if in == nil {
		s.t.Errorf("the spec has no %s %s", method, target)
		return
	}
	if err := openapi3filter.ValidateRequest(s.t.Context(), in); err != nil {
		s.t.Errorf("the spec refuses %s: %v", target, err)
	}
	for name := range in.Request.URL.Query() {
		if slices.Concat(in.Route.Operation.Parameters, in.Route.PathItem.Parameters).GetByInAndName("query", name) == nil {
			s.t.Errorf("the spec does not name the parameter %s of %s", name, target)
		}
	}
	var value any
	if json.Unmarshal(body, &value) == nil {
		s.checkJSON("the request to "+target, in.Route.Operation.RequestBody.Value.Content.Get("application/json").Schema, value)
	}
}

func (s *service) checkResponse(request *http.Request, r reply) {
	s.t.Helper()
	what := "the answer to " + request.Method + " " + request.URL.Path
	in := s.operation(request)
	if in == nil {
		if r.status >= http.StatusBadRequest {
			s.checkJSON(what, spec().Components.Schemas["Problem"], r.json)
		}
		return
	}
	response := in.Route.Operation.Responses.Status(r.status)
	if response == nil && r.status >= http.StatusBadRequest {
		response = in.Route.Operation.Responses.Default()
	}
	if response == nil {
		s.t.Errorf("%s has status %d, which the spec does not list: %.300s", what, r.status, r.body)
		return
	}
	media, _, _ := mime.ParseMediaType(r.header.Get("Content-Type"))
	switch content := response.Value.Content.Get(media); {
	case content == nil && r.body != "":
		s.t.Errorf("%s is %s, which the spec does not list", what, media)
	case r.json != nil:
		s.checkJSON(what, content.Schema, r.json)
	}
}

func (s *service) checkJSON(what string, schema *openapi3.SchemaRef, value any) {
	s.t.Helper()
	if err := schema.Value.VisitJSON(value, openapi3.EnableJSONSchema2020()); err != nil {
		s.t.Errorf("%s breaks the spec: %.600s", what, err)
	}
	if paths := unnamed(openapi3.SchemaRefs{schema}, value, ""); len(paths) > 0 {
		slices.Sort(paths)
		s.t.Errorf("%s has fields that the spec does not name: %v", what, slices.Compact(paths))
	}
}

// unnamed lists the fields of value that none of the schemas names. The spec leaves
// responses open so that they may grow, so validation alone would not find them.
func unnamed(schemas openapi3.SchemaRefs, value any, path string) (paths []string) {
	for i := 0; i < len(schemas); i++ {
		if s := schemas[i].Value; len(s.AllOf)+len(s.AnyOf)+len(s.OneOf) > 0 {
			schemas = slices.Concat(schemas, s.AllOf, s.AnyOf, s.OneOf)
		}
	}
	descend := func(name string, child any, pick func(*openapi3.Schema) *openapi3.SchemaRef) {
		var next openapi3.SchemaRefs
		for _, s := range schemas {
			if ref := pick(s.Value); ref != nil {
				next = append(next, ref)
			}
		}
		if next == nil {
			paths = append(paths, path+name)
		} else {
			paths = append(paths, unnamed(next, child, path+name)...)
		}
	}
	switch value := value.(type) {
	case obj:
		for name, child := range value {
			descend("."+name, child, func(s *openapi3.Schema) *openapi3.SchemaRef {
				if ref := s.Properties[name]; ref != nil {
					return ref
				}
				return s.AdditionalProperties.Schema
			})
		}
	case []any:
		for _, child := range value {
			descend("[]", child, func(s *openapi3.Schema) *openapi3.SchemaRef { return s.Items })
		}
	}
	return paths
}

func TestUnnamedFieldsAreFound(t *testing.T) {
	known := openapi3.NewObjectSchema().WithProperty("a", openapi3.NewFloat64Schema())
	schema := openapi3.NewArraySchema().WithItems(openapi3.NewAllOfSchema(known))
	if got := unnamed(openapi3.SchemaRefs{schema.NewRef()}, []any{obj{"a": 1, "b": 2}}, ""); !slices.Equal(got, []string{"[].b"}) {
		t.Errorf("unnamed = %v, want [].b", got)
	}
}

func TestSpecIsValidAndServed(t *testing.T) {
	if err := spec().Validate(t.Context()); err != nil {
		t.Error(err)
	}
	if newService(t, options{}).get("/openapi.yaml").ok().body != string(futvol.OpenAPI) {
		t.Error("/openapi.yaml is not the embedded file")
	}
}

func TestRoutesMatchSpec(t *testing.T) {
	served, published := map[string]bool{}, map[string]bool{}
	add := func(to map[string]bool, method, route string) {
		to[strings.Replace(method, http.MethodHead, http.MethodGet, 1)+" "+route] = true // HEAD comes with GET
	}
	err := chi.Walk(newService(t, options{}).router, func(method, route string, _ http.Handler, _ ...func(http.Handler) http.Handler) error {
		add(served, method, route)
		return nil
	})
	for route, item := range spec().Paths.Map() {
		for method := range item.Operations() {
			add(published, method, route)
		}
	}
	if diff := cmp.Diff(published, served); diff != "" || err != nil {
		t.Errorf("routes (-spec +server): %s %v", diff, err)
	}
}
