package gateway

import (
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/internal/features"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

// A refusal repeats only so much of what was sent.
const (
	maxNamedParams = 10
	maxNameBytes   = 100
)

// checkQuery refuses, where the wire is strict, any query on a method that is not safe
// (TS 29.500 5.2.9). No such operation of the 3GPP APIs has a query parameter.
func (g *gateway) checkQuery(r *http.Request) error {
	if g.Snapshots == nil || r.Method == http.MethodOptions {
		return nil
	}
	names := paramNames(r.URL.RawQuery)
	if len(names) == 0 {
		return nil
	}
	snap, err := g.Snapshots.Current(r.Context())
	if err != nil || snap.Network.Wire != network.Strict {
		return err
	}
	problem := sbi.Problemf(http.StatusBadRequest, sbi.InvalidQueryParam,
		"this operation takes no query parameter: leave the query out, or set `wire: compatible`")
	problem.SupportedFeatures = features.Of(apiOf(r.Pattern).name)
	for _, name := range names {
		param := sbi.InvalidParam{Param: "query " + name, Reason: "is not supported"}
		problem.InvalidParams = append(problem.InvalidParams, param)
	}
	return problem
}

func paramNames(query string) (names []string) {
	for field := range strings.SplitSeq(query, "&") {
		name, _, _ := strings.Cut(field, "=")
		if plain, err := url.QueryUnescape(name); err == nil {
			name = plain
		}
		name = name[:min(len(name), maxNameBytes)]
		if field != "" && len(names) < maxNamedParams && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}
