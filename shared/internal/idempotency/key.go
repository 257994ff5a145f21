// Package idempotency detects a request that was sent twice, by its key (TS 29.500 5.2.8).
package idempotency

import (
	"context"
	"encoding/json"
	"net/http"
	"regexp"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
)

// The header of TS 29.500 5.2.3.3.12, and its parameter.
const (
	infoHeader = "3gpp-Sbi-Request-Info"
	keyParam   = "idempotency-key"
)

// param ends at a comma too, with which API Gateway joins the lines of a header.
var param = regexp.MustCompile(`([^\s;,=]+)\s*=\s*("[^"]*"|[^\s;,]*)`)

// keyOf returns a request's key, or nothing.
func keyOf(header http.Header) string {
	for _, match := range param.FindAllStringSubmatch(strings.Join(header.Values(infoHeader), ","), -1) {
		if strings.EqualFold(match[1], keyParam) {
			return strings.Trim(match[2], `"`)
		}
	}
	return ""
}

// PostJSON is sbi.PostJSON with a new key, which the client's own repeats and redirects keep.
func PostJSON[T any](ctx context.Context, peers sbi.Doer, uri string, value T) (*sbi.Reply, error) {
	body, err := json.Marshal(value)
	if err != nil {
		return nil, err
	}
	header := http.Header{}
	header.Set(infoHeader, keyParam+"="+ident.NewNFID().String())
	return peers.Do(ctx, sbi.Call{Method: http.MethodPost, URI: uri, Header: header, Body: body})
}
