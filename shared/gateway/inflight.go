package gateway

import (
	"context"
	"net/http"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/inflight"
)

// mayBeLarge is false for a plain selection, which holds no document and is spared the accounting.
func mayBeLarge(r *http.Request, function *catalog.Function) bool {
	return function.Name != catalog.Selection || r.ContentLength != 0
}

// shrinkingWriter gives up the request's slot before it sends, so that a caller which is slow to
// read its answer holds up nobody.
type shrinkingWriter struct {
	http.ResponseWriter
	ctx context.Context
}

func (w shrinkingWriter) Write(data []byte) (int, error) {
	inflight.Shrink(w.ctx, len(data))
	return w.ResponseWriter.Write(data)
}

// Unwrap is for http.ResponseController.
func (w shrinkingWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
