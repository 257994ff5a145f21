package netfile

import (
	"fmt"
	"regexp"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

func (r *reader) readPools(node yamlfile.Node) {
	r.net.Pools = section(node, segment[network.PoolName], r.pool)
	if len(r.net.Pools) > 0 && (r.net.NSACF.Primary != nil || len(r.net.NSACF.Locals) > 0) {
		node.Failf("the other NSACFs of a hierarchy would not follow a lease: leave out pools, or primary and locals")
	}
	for _, alternative := range r.alternatives {
		r.sharedSlice(alternative)
	}
}

func (r *reader) pool(own network.PoolName, node yamlfile.Node) (pool network.Pool) {
	fields := node.Fields("slices", "maxUes", "maxPdus", "dnn", "longest", "declared", "hook")
	member := func(item yamlfile.Node) (network.SliceName, bool) {
		slice, ok := r.sliceName(item)
		if other, taken := r.pooled[slice]; ok && taken && other != own {
			item.Failf("the slice is in pool %s already: a slice can be in one", ident.Quote(string(other)))
		}
		r.pooled[slice] = own
		return slice, ok
	}
	pool.Slices = distinct(fields.Need("slices", "[event-1]").NonEmpty("name the slices that can be leased"), member)
	pool.Maxima = maxima(fields)
	pool.DNN, _ = name[string](fields.Get("dnn"))
	pool.Longest, _ = parsed(network.ParseDuration)(fields.Get("longest"))
	pool.Declared = declared(fields.Get("declared"))
	pool.Hook, _ = uri(fields.Get("hook"))
	return pool
}

func declared(node yamlfile.Node) (d network.Declared) {
	fields := node.Fields("downlink", "uplink", "latency", "qosProfiles")
	d.Downlink, _ = parsed(network.ParseBitRate)(fields.Get("downlink"))
	d.Uplink, _ = parsed(network.ParseBitRate)(fields.Get("uplink"))
	d.Latency, _ = parsed(network.ParseDuration)(fields.Get("latency"))
	d.QoSProfiles = distinct(fields.Get("qosProfiles"), parsed(parseQoSProfile))
	return d
}

// qosProfilePattern is CAMARA's QosProfileName.
var qosProfilePattern = regexp.MustCompile(`^[a-zA-Z0-9_.-]{3,256}$`)

func parseQoSProfile(text string) (string, error) {
	if !qosProfilePattern.MatchString(text) {
		return "", fmt.Errorf("%s is not a QoS profile's name: use 3 to 256 letters, digits and _.-", ident.Quote(text))
	}
	return text, nil
}

// sharedSlice reads the name of a slice that is there for anyone at any time.
func (r *reader) sharedSlice(node yamlfile.Node) (network.SliceName, bool) {
	slice, ok := r.sliceName(node)
	if pool, pooled := r.pooled[slice]; ok && pooled {
		node.Failf("the slice is in pool %s, and so only its tenant's: name one that is in no pool",
			ident.Quote(string(pool)))
	}
	return slice, ok
}
