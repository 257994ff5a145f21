package nrf

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
)

// The members of a SearchResult (TS 29.510 6.2.6.2.2) that say where an NF is.
type (
	searchResult struct {
		Validity  int32          `json:"validityPeriod"`
		Instances []foundProfile `json:"nfInstances"`
	}
	foundProfile struct {
		foundNames
		ID          string                  `json:"nfInstanceId"`
		Status      string                  `json:"nfStatus"`
		Priority    int                     `json:"priority"`
		PLMNs       []foundPLMN             `json:"plmnList"`
		IPv4        []string                `json:"ipv4Addresses"`
		IPv6        []string                `json:"ipv6Addresses"`
		Services    []foundService          `json:"nfServices"`
		ServiceList map[string]foundService `json:"nfServiceList"`
	}
	foundService struct {
		foundNames
		Name      string          `json:"serviceName"`
		Status    string          `json:"nfServiceStatus"`
		Scheme    string          `json:"scheme"`
		Prefix    string          `json:"apiPrefix"`
		EndPoints []foundEndPoint `json:"ipEndPoints"`
	}
	foundNames struct {
		FQDN      string `json:"fqdn"`
		InterPLMN string `json:"interPlmnFqdn"`
	}
	foundEndPoint struct {
		IPv4 string `json:"ipv4Address"`
		IPv6 string `json:"ipv6Address"`
		Port int    `json:"port"`
	}
	foundPLMN struct {
		MCC string `json:"mcc"`
		MNC string `json:"mnc"`
	}
)

// roots returns the best first. It checks the PLMN itself: an NRF that ignores target-plmn-list returns its own NSSFs, such as ourselves.
func (r searchResult) roots(wanted search, self ident.NFID) (roots []string) {
	home := foundPLMN{wanted.home.MCC(), wanted.home.MNC()}
	slices.SortStableFunc(r.Instances, func(a, b foundProfile) int { return cmp.Compare(a.Priority, b.Priority) })
	for _, p := range r.Instances {
		elsewhere := len(p.PLMNs) > 0 && !slices.Contains(p.PLMNs, home)
		if elsewhere || p.Status != registered || strings.EqualFold(p.ID, self.String()) {
			continue
		}
		for _, s := range p.services() {
			root, err := sbi.ParseRoot(p.rootOf(s))
			if err == nil && s.Name == wanted.api && s.Status == registered {
				roots = append(roots, root)
				break
			}
		}
	}
	return roots
}

func (p foundProfile) services() (all []foundService) {
	for _, id := range slices.Sorted(maps.Keys(p.ServiceList)) {
		all = append(all, p.ServiceList[id])
	}
	return append(all, p.Services...)
}

// rootOf prefers names, since SEPPs route by them (TS 29.510 6.1.6.2.3).
func (p foundProfile) rootOf(s foundService) string {
	first := func(addresses []string) string { return cmp.Or(addresses...) }
	var point foundEndPoint
	if len(s.EndPoints) > 0 {
		point = s.EndPoints[0]
	}
	name := cmp.Or(s.InterPLMN, p.InterPLMN, s.FQDN, p.FQDN)
	// free5GC's NFs give their whole API root as the prefix.
	if strings.Contains(s.Prefix, "://") {
		if name == "" {
			return s.Prefix
		}
		s.Prefix = ""
	}
	host := cmp.Or(name, point.IPv4, point.IPv6, first(p.IPv4), first(p.IPv6))
	if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	if point.Port != 0 {
		host += ":" + strconv.Itoa(point.Port)
	}
	return s.Scheme + "://" + host + "/" + strings.TrimPrefix(s.Prefix, "/")
}
