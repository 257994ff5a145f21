package smoke

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"time"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// BookingScopes are those of a vertical's token for Book.
const BookingScopes = "dedicated-network-profiles dedicated-network dedicated-network-accesses"

// Book reserves a second of some slice, years from now, and cancels it. It acts as the first vertical that
// can, through the exchange that as returns for it.
func Book(ctx context.Context, operator Exchange, as func(network.VerticalName) Exchange, report func(Check)) error {
	running, err := runningNetwork(ctx, operator)
	if err != nil {
		return err
	}
	vertical, pool, area := bookable(running.Network)
	if vertical == "" {
		report(Check{"skipped", "booking", "no vertical has a pool that covers a named area"})
		return nil
	}
	r := run{ctx: context.WithoutCancel(ctx), exchange: as(vertical), report: report}
	reply, err := r.exchange(r.ctx, http.MethodGet, catalog.ProfilesPath+"/"+url.PathEscape(string(pool)), nil)
	if err == nil && reply.Status >= http.StatusUnauthorized && reply.Status <= http.StatusNotFound {
		report(Check{"skipped", "booking", gjson.Get(reply.Body, "message").Str})
		return nil
	}
	start := time.Now().UTC().AddDate(5, 0, 0).Add(rand.N(24 * time.Hour))
	body := fmt.Sprintf(`{"profileId":%s,"serviceTime":{"start":%q,"end":%q},`+
		`"serviceArea":{"areaType":"AREANAME","areaName":%s}}`,
		gjson.AppendJSONString(nil, string(pool)), start.Format(time.RFC3339), start.Add(time.Second).Format(time.RFC3339),
		gjson.AppendJSONString(nil, string(area)))
	// The pool may be leased with no end, or the vertical be at its limit.
	id := r.expect("booking: create", http.MethodPost, catalog.NetworksPath, body, "201", "409", "429").Get("id").Str
	if id != "" {
		r.expect("booking: read", http.MethodGet, catalog.NetworksPath+"/"+id, "", "200")
		r.expect("booking: devices", http.MethodGet, catalog.AccessesPath+"?networkId="+id, "", "200")
		r.expect("booking: cancel", http.MethodDelete, catalog.NetworksPath+"/"+id, "", "204")
	}
	return nil
}

func bookable(net *network.Network) (network.VerticalName, network.PoolName, network.AreaName) {
	snap := snapshot.Compile(net, snapshot.States{}, nil)
	for _, vertical := range lists.SortedKeys(net.Verticals) {
		for _, slice := range leases.SlicesOf(snap, net.Verticals[vertical].Pools...) {
			for _, area := range lists.SortedKeys(net.Areas) {
				if leases.Covers(net, slice, net.Areas[area].TAs()) {
					return vertical, slice.Pool, area
				}
			}
		}
	}
	return "", "", ""
}
