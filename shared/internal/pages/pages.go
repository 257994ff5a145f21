// Package pages serves a page that holds no data, and its files.
package pages

import (
	"cmp"
	"embed"
	"io/fs"
	"net/http"
	"path"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
)

// With Trusted Types and no policy, the browser refuses every way of turning text into markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; " +
	"require-trusted-types-for 'script'; trusted-types 'none'"

const page = "index.html"

// common is the style and the scripts that all sites have.
//
//go:embed static
var common embed.FS

// The system's own table differs from machine to machine.
var mediaTypes = map[string]string{
	".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml", ".yaml": "text/plain",
}

// Serve answers with the page of a site at /site, or with the file that the path names. They are in static/.
func Serve(w http.ResponseWriter, r *http.Request, site string, files fs.FS) error {
	name := r.PathValue("file")
	content, err := fs.ReadFile(files, "static/"+cmp.Or(name, page))
	if err != nil {
		content, err = common.ReadFile("static/" + name)
	}
	// The page's links are relative, and hold only at its own address.
	if err != nil || name == page {
		return sbi.Problemf(http.StatusNotFound, sbi.ResourceNotFound,
			"the %s has no file %s: open /%[1]s", site, ident.Quote(name))
	}
	w.Header().Set("Content-Type", mediaTypes[path.Ext(cmp.Or(name, page))]+"; charset=utf-8")
	w.Header().Set("Content-Security-Policy", policy)
	w.Header().Set("Referrer-Policy", "no-referrer")
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	_, _ = w.Write(content) // a browser that has gone needs no answer
	return nil
}
