package sbi

import (
	"net/http"
	"net/url"
	"strings"
)

// targetRootHeader tells an SCP whom a request is for (TS 29.500 6.10.2).
const targetRootHeader = "3gpp-Sbi-Target-Apiroot"

// Via returns a call to a path under the API root target, sent by way of the API root scp.
func (c Call) Via(scp, target, path string) Call {
	c.Header = cloneHeader(c.Header)
	c.Header.Set(targetRootHeader, target)
	c.URI = scp + path
	c.scp = scp
	return c
}

// target is the URI that the call is for, whichever way it goes.
func (c Call) target() string {
	if c.scp == "" {
		return c.URI
	}
	return c.Header.Get(targetRootHeader) + strings.TrimPrefix(c.URI, c.scp)
}

// hopMembers has the member that names the other hop, for each cause of such a redirect.
var hopMembers = map[Cause]string{"SCP_REDIRECTION": "targetScp", "SEPP_REDIRECTION": "targetSepp"}

// redirected returns the call that a 307 or 308 asks for (TS 29.500 6.10.9.1), if the reply is one.
func (c Call) redirected(reply *Reply) (next Call, follow bool) {
	if reply.Status != http.StatusTemporaryRedirect && reply.Status != http.StatusPermanentRedirect {
		return c, false
	}
	if c.scp == "" {
		return c.relocated(c.URI, reply)
	}
	target, path := c.Header.Get(targetRootHeader), strings.TrimPrefix(c.URI, c.scp)
	if cause, _ := reply.Problem(); hopMembers[cause] != "" {
		// The target stays, and so does its token. The Location means nothing here.
		scp, err := ParseRoot(String(new(Faults).Body(reply.Body).Object().Get(hopMembers[cause])))
		return c.Via(scp, target, path), err == nil
	}
	next, follow = c.relocated(target+path, reply)
	if !follow {
		return c, false
	}
	target, path = splitRoot(next.URI, path)
	return next.Via(c.scp, target, path), true
}

// relocated aims the call at the reply's Location. A token does not go to another host.
func (c Call) relocated(from string, reply *Reply) (next Call, follow bool) {
	location := reply.Header.Get("Location")
	old, err := url.Parse(from)
	if err != nil || location == "" {
		return c, false
	}
	moved, err := old.Parse(location)
	if err != nil {
		return c, false
	}
	c.URI = moved.String()
	if moved.Host != old.Host || moved.Scheme != old.Scheme {
		c.Header = cloneHeader(c.Header)
		c.Header.Del("Authorization")
	}
	return c, true
}

// splitRoot takes what comes before a known path as the API root, and failing that the scheme and authority.
func splitRoot(uri, knownPath string) (root, path string) {
	if root, found := strings.CutSuffix(uri, knownPath); found {
		return root, knownPath
	}
	scheme, rest, _ := strings.Cut(uri, "://")
	authority, path, _ := strings.Cut(rest, "/")
	return scheme + "://" + authority, "/" + path
}

func cloneHeader(header http.Header) http.Header {
	if header == nil {
		return http.Header{}
	}
	return header.Clone()
}
