package api

import (
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/futvol/futvol/internal/api/web/apidocs"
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
