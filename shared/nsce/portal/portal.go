// Package portal serves the verticals' page. The page holds no data: it calls the vertical's own APIs.
package portal

import (
	"embed"
	"net/http"

	"github.com/slicefn/slicefn/shared/internal/pages"
)

//go:embed static
var files embed.FS

// Serve answers with the page, or with the file that the path names.
func Serve(w http.ResponseWriter, r *http.Request) error { return pages.Serve(w, r, "portal", files) }
