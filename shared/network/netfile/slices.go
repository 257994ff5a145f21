package netfile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

const (
	maxWeight = 1_000_000
	// TS 23.501 5.15.14: one NSAG for random access and one for cell reselection.
	maxNSAGsInTA = 2
)

func (r *reader) readSlices(node yamlfile.Node) {
	r.net.Slices = namesOf[network.Slice](node.NonEmpty("define at least one slice"), segment[network.SliceName])
	r.net.Slices = section(node, segment[network.SliceName], r.slice)
}

func (r *reader) slice(own network.SliceName, node yamlfile.Node) (slice network.Slice) {
	fields := node.Fields("snssai", "areas", "alternative", "nsags", "instances", "admission")
	snssai, ok := fields.Need("snssai", "1-010203"), false
	if slice.SNSSAI, ok = parsed(ident.ParseSNSSAI)(snssai); ok {
		if other, taken := r.snssais[slice.SNSSAI]; taken {
			snssai.Failf("%s is already the S-NSSAI of slice %s: give each slice its own", slice.SNSSAI, ident.Quote(string(other)))
		}
		r.snssais[slice.SNSSAI] = own
	}
	slice.Areas = r.areas(fields.Get("areas"))
	alternative := fields.Get("alternative")
	slice.Alternative, ok = r.sliceName(alternative)
	if ok && slice.Alternative == own {
		alternative.Failf("a slice cannot replace itself: name another slice, or leave alternative out")
	} else if ok {
		r.alternatives = append(r.alternatives, alternative)
	}
	slice.NSAGs = r.nsags(fields.Get("nsags"))
	seen := map[network.InstanceID]bool{}
	for _, item := range fields.Get("instances").Items() {
		slice.Instances = append(slice.Instances, r.instance(item, seen))
	}
	if admission := fields.Get("admission"); admission.Written() {
		slice.Admission = r.admission(admission)
	}
	return slice
}

func (r *reader) nsags(node yamlfile.Node) (nsags []network.NSAG) {
	var layers []ident.TASet
	for _, item := range node.Items() {
		fields := item.Fields("id", "areas")
		id, ok := fields.Need("id", "7").Int(0, 255)
		nsag := network.NSAG{ID: uint8(id), Areas: r.areas(fields.Get("areas"))}
		if ok && slices.ContainsFunc(nsags, func(n network.NSAG) bool { return n.ID == nsag.ID }) {
			item.Failf("NSAG %d is listed twice: list it once, with all its areas", id)
		} else if ok {
			nsags, layers = append(nsags, nsag), append(layers, r.net.TAs(nsag.Areas))
		}
	}
	for tas, count := range ident.NewOverlay(layers, func(over []int) int { return len(over) }).Within(r.net.TAs(nil)) {
		if count > maxNSAGsInTA {
			node.Failf("the slice has %d NSAGs in TA %s, and may have %d: remove one, or part their areas",
				count, ident.TAI{PLMN: tas.PLMN, TAC: tas.TACs.First}, maxNSAGsInTA)
			break
		}
	}
	return nsags
}

func (r *reader) instance(node yamlfile.Node, seenInSlice map[network.InstanceID]bool) network.Instance {
	fields := node.Fields("id", "nsiId", "nrf", "weight", "areas")
	weight, _ := fields.Get("weight").Int(1, maxWeight)
	instance := network.Instance{
		NRF:    nrf(fields.Need("nrf", "http://127.0.0.10:8000")),
		Weight: int(cmp.Or(weight, 1)),
		Areas:  r.areas(fields.Get("areas")),
	}
	instance.NSIID, _ = name[network.InstanceID](fields.Get("nsiId"))
	id, ok := fields.Need("id", "video-1"), false
	if instance.ID, ok = segment[network.InstanceID](id); !ok {
		return instance
	}
	switch known, shared := r.instances[instance.ID]; {
	case seenInSlice[instance.ID]:
		id.Failf("the slice has two instances %s: give each its own id", ident.Quote(string(instance.ID)))
	case shared && known != instance.NRF:
		id.Failf("another slice has an instance %s with a different NRF: give each its own id, or the same NRF if it is one instance", ident.Quote(string(instance.ID)))
	}
	seenInSlice[instance.ID], r.instances[instance.ID] = true, instance.NRF
	return instance
}

func nrf(node yamlfile.Node) (uris network.NRF) {
	if !node.IsMapping() {
		if root, ok := apiRoot(node); ok {
			uris = network.NRFAt(root)
		}
		return uris
	}
	fields := node.Fields("discovery", "management", "accessToken", "oauth2Required")
	uris.Discovery, _ = uri(fields.Need("discovery", "http://127.0.0.10:8000/nnrf-disc/v1/nf-instances"))
	uris.Management, _ = uri(fields.Get("management"))
	uris.AccessToken, _ = uri(fields.Get("accessToken"))
	uris.OAuth2.Required, uris.OAuth2.Stated = fields.Get("oauth2Required").Bool()
	// TS 29.531 6.1.6.2.2: the token URI is due when tokens are required.
	if uris.OAuth2.Required && !fields.Get("accessToken").Present() {
		if root, _, found := strings.Cut(uris.Discovery, "/nnrf-disc/"); found {
			uris.AccessToken = network.NRFAt(root).AccessToken
		} else {
			fields.Need("accessToken", "http://127.0.0.10:8000/oauth2/token")
		}
	}
	return uris
}
