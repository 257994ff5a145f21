// Package lab says who may use a listener that takes no tokens: the bridge's, and the enforcer's.
package lab

import (
	"net/http"
	"net/netip"
	"slices"

	"github.com/slicefn/slicefn/shared/sbi"
)

// Screen refuses browsers, and callers that are neither on loopback nor in an allowed network. Its errors name
// the listener, and the flag that lists those networks.
func Screen(r *http.Request, listener, flag string, allow []netip.Prefix) error {
	peer, _ := netip.ParseAddrPort(r.RemoteAddr) // the zero address is in no network
	address := peer.Addr().Unmap().WithZone("")
	isAllowed := slices.ContainsFunc(allow, func(network netip.Prefix) bool { return network.Contains(address) })
	if !isAllowed && !address.IsLoopback() {
		return sbi.Problemf(http.StatusForbidden, sbi.NotAuthorized, "%s is not in %s's %s", address, listener, flag)
	}

	if r.Header.Get("Origin") != "" || r.Header.Get("Sec-Fetch-Site") != "" {
		return sbi.Problemf(http.StatusForbidden, sbi.NotAuthorized,
			"%s is for network functions, not for browsers", listener)
	}
	return nil
}
