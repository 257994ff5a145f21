// Package console serves the operator's page. The page holds no data: it calls the operator's API.
package console

import (
	"embed"
	"net/http"

	"github.com/slicefn/slicefn/shared/internal/pages"
)

//go:embed static
var files embed.FS

// Serve answers with the page, or with the file that the path names.
func Serve(w http.ResponseWriter, r *http.Request) error { return pages.Serve(w, r, "console", files) }
