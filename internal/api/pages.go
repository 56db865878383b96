package api

import (
	"cmp"
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/futvol/futvol"
	"github.com/futvol/futvol/internal/api/web/apidocs"
	"github.com/futvol/futvol/internal/api/web/console"
)

func referencePage(x *exchange) error {
	x.Header().Set("Content-Security-Policy", apidocs.Policy)
	return x.send(http.StatusOK, "text/html; charset=utf-8", apidocs.Page)
}

func referenceAsset(x *exchange) error {
	asset, ok := apidocs.Find(chi.URLParam(x.request, "file"))
	if !ok {
		return notFound(x)
	}
	return x.send(http.StatusOK, asset.Media, asset.Body)
}

func specification(x *exchange) error {
	return x.send(http.StatusOK, "application/yaml", futvol.OpenAPI)
}

func consoleFile(x *exchange) error {
	if !console.Serve(x, x.request, cmp.Or(chi.URLParam(x.request, "file"), console.Page)) {
		return notFound(x)
	}
	return nil
}
