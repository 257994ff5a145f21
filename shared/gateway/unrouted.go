package gateway

import (
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
)

// api is the first two segments of a path: a name and a version, if the path is an API's.
type api struct{ name, version string }

func apiOf(path string) api {
	name, rest, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	version, _, _ := strings.Cut(rest, "/")
	return api{name, version}
}

var versionPattern = regexp.MustCompile(`^v\d+(\.\d+)?$`)

func (a api) versioned() bool { return a.name != "" && versionPattern.MatchString(a.version) }

// apis holds the methods that any resource of each API has.
type apis map[api][]string

func (known apis) add(route catalog.Route) {
	if a := apiOf(route.Path); a.versioned() {
		known[a] = append(known[a], route.Method)
	}
}

func (known apis) versionsOf(name string) (versions []string) {
	for a := range known {
		if a.name == name {
			versions = append(versions, a.version)
		}
	}
	slices.Sort(versions)
	return versions
}

// unrouted is the answer to a request that no route takes (TS 29.500 5.2.7.2). methods is nil if
// the path is no resource.
func (known apis) unrouted(w http.ResponseWriter, r *http.Request, methods resource) error {
	asked := apiOf(r.URL.Path)
	inAPI, served := known[asked]
	versions := known.versionsOf(asked.name)
	switch {
	case served && !slices.Contains(inAPI, r.Method) && !catalog.IsCAMARA(r.URL.Path):
		return sbi.Problemf(http.StatusNotImplemented, sbi.NoCause,
			"no resource of %s has the method %s", asked.name, ident.Quote(r.Method))
	case methods != nil:
		return methods.notAllowed(w, r)
	case served || asked.version == "":
		return NotFound(r)
	case len(versions) > 0:
		return sbi.Problemf(http.StatusBadRequest, sbi.InvalidAPI,
			"%s has no version %s: use %s", asked.name, ident.Quote(asked.version), strings.Join(versions, " or "))
	case asked.versioned():
		return sbi.Problemf(http.StatusBadRequest, sbi.InvalidAPI,
			"there is no API %s here: check its name, as in %s", ident.Quote(asked.name), catalog.Select.Path)
	}
	return NotFound(r)
}

func (methods resource) notAllowed(w http.ResponseWriter, r *http.Request) error {
	allowed := slices.Sorted(maps.Keys(methods))
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	return sbi.Problemf(http.StatusMethodNotAllowed, sbi.NoCause,
		"%s is not a method of this resource: use %s", ident.Quote(r.Method), strings.Join(allowed, " or "))
}

// NotFound is the answer for a path that is no route.
func NotFound(r *http.Request) error {
	return sbi.Problemf(http.StatusNotFound, sbi.ResourceURIStructureNotFound,
		"nothing is served at %s: write a path such as %s; the console is at /console",
		ident.Quote(r.URL.Path), catalog.Select.Path)
}
