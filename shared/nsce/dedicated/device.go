package dedicated

import (
	"encoding/json"
	"errors"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/dunglas/httpsfv"

	"github.com/slicefn/slicefn/shared/internal/camara"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

// device is a Device. The zero value is none.
type device struct {
	Phone string `json:"phoneNumber,omitempty"`
	NAI   string `json:"networkAccessIdentifier,omitempty"`
	IPv4  ipv4   `json:"ipv4Address,omitzero"`
	IPv6  string `json:"ipv6Address,omitempty"`
}

type ipv4 struct {
	Public  string `json:"publicAddress,omitempty"`
	Private string `json:"privateAddress,omitempty"`
	Port    *int64 `json:"publicPort,omitempty"`
}

func address(is func(netip.Addr) bool, fault string) func(string) (string, error) {
	return func(text string) (string, error) {
		parsed, err := netip.ParseAddr(text)
		if err != nil || !is(parsed) || parsed.Zone() != "" {
			return "", errors.New(fault)
		}
		return text, nil
	}
}

var parseIPv4 = address(netip.Addr.Is4, "is not an IPv4 address")

func readDevice(v sbi.Value) (d device) {
	object := v.Object()
	d.Phone = sbi.Parsed(object.Get("phoneNumber"), matching(`^\+[1-9][0-9]{4,14}$`, "must be + and 5 to 15 digits"))
	d.NAI = sbi.Parsed(object.Get("networkAccessIdentifier"), matching(`^.{1,256}$`, "must have 1 to 256 characters"))
	d.IPv6 = sbi.Parsed(object.Get("ipv6Address"), address(netip.Addr.Is6, "is not an IPv6 address"))
	v4 := object.Get("ipv4Address").Object()
	d.IPv4.Public = sbi.Parsed(v4.Need("publicAddress"), parseIPv4)
	d.IPv4.Port = v4.Get("publicPort").OptionalInt(0, 65535)
	d.IPv4.Private = sbi.Parsed(v4.NeedIf(d.IPv4.Port == nil, "privateAddress"), parseIPv4)
	if object.Present() && d == (device{}) {
		v.Failf("must have a phoneNumber, networkAccessIdentifier, ipv4Address or ipv6Address")
	}
	return d
}

// deviceInHeader reads x-device, a dictionary of RFC 8941. The members of ipv4address are its parameters.
func deviceInHeader(r *http.Request) (device, error) {
	lines := r.Header.Values("X-Device")
	if len(lines) == 0 {
		return device{}, nil
	}
	dictionary, err := httpsfv.UnmarshalDictionary(lines)
	if err != nil {
		return device{}, invalid(`x-device is no dictionary of RFC 8941: write one such as phonenumber="+123456789"`)
	}
	item := func(name string) httpsfv.Item {
		member, _ := dictionary.Get(name)
		found, _ := member.(httpsfv.Item)
		return found
	}
	d := device{
		Phone: textOf(item("phonenumber").Value),
		NAI:   textOf(item("networkaccessidentifier").Value),
		IPv6:  textOf(item("ipv6address").Value),
	}
	if params := item("ipv4address").Params; params != nil {
		public, _ := params.Get("publicaddress")
		private, _ := params.Get("privateaddress")
		given, _ := params.Get("publicport")
		d.IPv4 = ipv4{Public: textOf(public), Private: textOf(private)}
		if port, isNumber := given.(int64); isNumber {
			d.IPv4.Port = &port
		}
	}
	encoded, _ := json.Marshal(d) // plain data always encodes
	var faults sbi.Faults
	d = readDevice(faults.Body(string(encoded)))
	if err := faults.Err(); err != nil {
		return d, invalid("x-device: %s", strings.TrimPrefix(err.Error(), "body: "))
	}
	return d, nil
}

// textOf takes a bare item of httpsfv. Text that is not ASCII comes as a byte sequence.
func textOf(value any) string {
	if bytes, isBytes := value.([]byte); isBytes {
		return string(bytes)
	}
	text, _ := value.(string)
	return text
}

// ids returns the VAL UE ids that the device may have.
func (d device) ids() (ids []network.VALUEID) {
	all := []string{d.Phone, d.NAI, d.IPv4.Private, d.IPv4.Public, d.IPv6}
	if v6, err := netip.ParseAddr(d.IPv6); err == nil {
		all = append(all, v6.String())
	}
	for _, id := range all {
		if id != "" {
			ids = append(ids, network.VALUEID(id))
		}
	}
	return ids
}

// findUE returns the first of the caller's VAL UEs that a device may be.
func (c call) findUE(d device) (*contracts.Service, network.VALUEID, error) {
	services := lists.SortedKeys(c.Verticals[c.vertical].Services)
	for _, ue := range d.ids() {
		has := func(id network.ServiceID) bool { return c.Services[id].UEs[ue] != "" }
		if at := slices.IndexFunc(services, has); at >= 0 {
			return c.Services[services[at]], ue, nil
		}
	}
	return nil, "", sbi.Problemf(http.StatusNotFound, camara.IdentifierNotFound,
		"the device is none of your services' UEs: the operator lists those")
}
