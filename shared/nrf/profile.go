package nrf

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/features"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Identity is what one of our NFs tells the NRF of itself.
type Identity struct {
	ID      ident.NFID
	PLMNs   []ident.PLMN
	SNSSAIs []ident.SNSSAI
	Strict  bool
	// Primary is true for an NSACF that has locals, and Central for one that is in no hierarchy.
	Primary, Central bool
	// Idle is true for an NSACF with no slice to count, which is not registered.
	Idle bool
}

// IdentityOf returns the NSSF's identity or the NSACF's.
func IdentityOf(snap *snapshot.Snapshot, part catalog.Part) Identity {
	identity := Identity{ID: snap.InstanceID, PLMNs: snap.Network.PLMNs, Strict: snap.Network.Wire == network.Strict}
	if part == catalog.NSACF {
		hierarchy := snap.Network.NSACF
		identity.ID = snap.NSACFID()
		identity.Primary = len(hierarchy.Locals) > 0
		identity.Central = !identity.Primary && hierarchy.Primary == nil
	}
	for _, slice := range snap.Slices {
		if part == catalog.NSSF || slice.Admission != nil {
			identity.SNSSAIs = append(identity.SNSSAIs, slice.SNSSAI)
		}
	}
	identity.Idle = part == catalog.NSACF && len(identity.SNSSAIs) == 0
	return identity
}

// profile is an NFProfile. free5GC reads only nfServices, which Release 16 replaced with nfServiceList.
type profile struct {
	ID          ident.NFID           `json:"nfInstanceId"`
	Type        string               `json:"nfType"`
	Status      string               `json:"nfStatus"`
	Heartbeat   int                  `json:"heartBeatTimer"`
	PLMNs       []sbi.PLMN           `json:"plmnList,omitempty"`
	SNSSAIs     []sbi.SNSSAI         `json:"sNssais,omitempty"`
	FQDN        string               `json:"fqdn,omitempty"`
	InterPLMN   string               `json:"interPlmnFqdn,omitempty"`
	IPv4        []netip.Addr         `json:"ipv4Addresses,omitempty"`
	IPv6        []netip.Addr         `json:"ipv6Addresses,omitempty"`
	Services    []service            `json:"nfServices"`
	ServiceList map[string]service   `json:"nfServiceList"`
	NSACF       map[string]nsacfInfo `json:"nsacfInfoList,omitempty"`
	// ChangesOnly spares the echo of the profile, on which Open5GS's NRF fails past 16 KB.
	ChangesOnly bool `json:"nfProfileChangesSupportInd"`
}

type service struct {
	ID        string     `json:"serviceInstanceId"`
	Name      string     `json:"serviceName"`
	Versions  []version  `json:"versions"`
	Scheme    string     `json:"scheme"`
	Status    string     `json:"nfServiceStatus"`
	FQDN      string     `json:"fqdn,omitempty"`
	EndPoints []endPoint `json:"ipEndPoints"`
	Prefix    string     `json:"apiPrefix,omitempty"`
	Features  string     `json:"supportedFeatures,omitempty"`
}

type version struct {
	InURI string `json:"apiVersionInUri"`
	Full  string `json:"apiFullVersion"`
}

type endPoint struct {
	IPv4 netip.Addr `json:"ipv4Address,omitzero"`
	IPv6 netip.Addr `json:"ipv6Address,omitzero"`
	Port int        `json:"port"`
}

type nsacfInfo struct {
	Capability struct {
		UEs  bool `json:"supportUeSAC"`
		PDUs bool `json:"supportPduSAC"`
	} `json:"nsacfCapability"`
	SNSSAIs []sbi.SNSSAI `json:"snssaiListForEntirePlmn,omitempty"`
	Areas   []string     `json:"nsacSaiList,omitempty"`
}

// nsacfInfoOf follows TS 29.510 6.1.6.2.81: the list of S-NSSAIs is what marks a primary.
func nsacfInfoOf(identity Identity) (info nsacfInfo) {
	info.Capability.UEs, info.Capability.PDUs = true, true
	if identity.Primary {
		info.SNSSAIs = lists.Map(identity.SNSSAIs, sbi.WireSNSSAI)
	}
	if identity.Primary || identity.Central {
		info.Areas = []string{"ENTIRE_PLMN"}
	}
	return info
}

// Tests replace this, to ask no DNS.
var lookup = net.DefaultResolver.LookupNetIP

const registered = "REGISTERED"

var services = map[catalog.Part][]service{
	catalog.NSSF: {
		{Name: "nnssf-nsselection", Versions: []version{{"v2", "2.4.0"}, {"v1", "1.0.0"}}},
		{Name: "nnssf-nssaiavailability", Versions: []version{{"v1", "1.4.0"}}},
	},
	catalog.NSACF: {
		{Name: "nnsacf-nsac", Versions: []version{{"v1", "1.2.0"}}},
		{Name: "nnsacf-slice-ee", Versions: []version{{"v1", "1.2.0"}}},
	},
}

func (r *Registration) profile(ctx context.Context, identity Identity) (profile, error) {
	p := profile{
		ID: identity.ID, Type: nfType(r.Part), Status: registered, ChangesOnly: true, Heartbeat: int(r.Proposed.Seconds()),
		PLMNs: lists.Map(identity.PLMNs, sbi.WirePLMN), SNSSAIs: lists.Map(identity.SNSSAIs, sbi.WireSNSSAI), ServiceList: map[string]service{},
	}
	advertise, err := r.ownURL(ctx)
	if err != nil {
		return p, err
	}
	common, err := p.locate(ctx, advertise, identity.Strict)
	for _, s := range services[r.Part] {
		common.ID, common.Name, common.Versions = s.Name, s.Name, s.Versions
		common.Features = features.Of(s.Name)
		p.Services = append(p.Services, common)
		p.ServiceList[s.Name] = named(common, advertise)
	}
	if r.Part == catalog.NSACF {
		p.NSACF = map[string]nsacfInfo{"1": nsacfInfoOf(identity)}
	}
	return p, err
}

// ownURL replaces an unspecified address with the one from which this machine reaches the NRF, or its SCP.
func (r *Registration) ownURL(ctx context.Context) (string, error) {
	own, err := url.Parse(r.Advertise)
	if err != nil || !net.ParseIP(own.Hostname()).IsUnspecified() {
		return r.Advertise, err
	}
	peer, err := url.Parse(cmp.Or(r.NRF.SCP, r.NRF.Root))
	if err != nil {
		return "", err
	}
	// This only asks the system for a route, and sends nothing.
	conn, err := new(net.Dialer).DialContext(ctx, "udp", net.JoinHostPort(peer.Hostname(), sbi.Port(peer)))
	if err != nil {
		return "", fmt.Errorf("finding our own address: %w", err)
	}
	host, _, _ := net.SplitHostPort(conn.LocalAddr().String())
	own.Host = net.JoinHostPort(host, sbi.Port(own))
	return own.String(), conn.Close()
}

// named gives a service the name that SEPPs route by, or that a certificate has. It is for nfServiceList, which
// Open5GS lets override nfServices, and which the free5GC AMF does not read.
func named(s service, advertise string) service {
	root, err := url.Parse(advertise)
	if err != nil || net.ParseIP(root.Hostname()) != nil {
		return s
	}
	// An Fqdn has a dot (TS 29.571 5.2.2).
	if ident.IsInterPLMN(root.Hostname()) || (root.Scheme == "https" && strings.Contains(root.Hostname(), ".")) {
		s.FQDN = root.Hostname()
		s.Prefix = root.Path
	}
	return s
}

// locate fills in where we are. The free5GC AMF takes an fqdn for a whole URL, and so cannot use
// one; unless the wire is strict, a name therefore goes in apiPrefix, with its addresses beside it.
func (p *profile) locate(ctx context.Context, advertise string, strict bool) (service, error) {
	root, err := url.Parse(advertise)
	if err != nil {
		return service{}, err
	}
	port, _ := strconv.Atoi(sbi.Port(root)) // url.Parse has checked it
	s := service{Scheme: root.Scheme, Status: registered, Prefix: root.Path}
	literal, _ := netip.ParseAddr(root.Hostname()) // not valid for a name
	if ident.IsInterPLMN(root.Hostname()) {
		p.InterPLMN = root.Hostname()
	}
	if strict && !literal.IsValid() {
		p.FQDN, s.FQDN, s.EndPoints = root.Hostname(), root.Hostname(), []endPoint{{Port: port}}
		return s, nil
	}
	addresses := []netip.Addr{literal}
	if !literal.IsValid() {
		if addresses, err = lookup(ctx, "ip", root.Hostname()); err != nil {
			return s, fmt.Errorf("the advertised name has no address here; give it one, or set `wire: strict`: %w", err)
		}
	}
	addresses = lists.Map(addresses, netip.Addr.Unmap)
	slices.SortFunc(addresses, netip.Addr.Compare)
	for _, address := range slices.Compact(addresses) {
		if address.Is4() {
			p.IPv4, s.EndPoints = append(p.IPv4, address), append(s.EndPoints, endPoint{IPv4: address, Port: port})
		} else {
			p.IPv6, s.EndPoints = append(p.IPv6, address), append(s.EndPoints, endPoint{IPv6: address, Port: port})
		}
	}
	if !strict && (!literal.Is4() || root.Path != "") {
		s.Prefix = advertise
	}
	return s, nil
}
