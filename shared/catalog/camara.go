package catalog

import (
	"net/http"
	"strings"
)

// The functions of CAMARA's Dedicated Networks, which are a part of the NSCE server.
const (
	ListProfiles  Name = "camara-profiles-list"
	ReadProfile   Name = "camara-profile-read"
	ListNetworks  Name = "camara-networks-list"
	CreateNetwork Name = "camara-network-create"
	ReadNetwork   Name = "camara-network-read"
	DeleteNetwork Name = "camara-network-delete"
	ListAccesses  Name = "camara-accesses-list"
	CreateAccess  Name = "camara-access-create"
	ReadAccess    Name = "camara-access-read"
	DeleteAccess  Name = "camara-access-delete"
)

// The paths of their collections.
const (
	ProfilesPath = "/dedicated-network-profiles/v0.1/profiles"
	NetworksPath = "/dedicated-network/v0.1/networks"
	AccessesPath = "/dedicated-network-accesses/v0.1/accesses"
)

// IsCAMARA reports whether a path, of any version, follows CAMARA's conventions and not 3GPP's.
func IsCAMARA(path string) bool { return strings.HasPrefix(path, "/dedicated-network") }

func dedicatedNetworks() []Function {
	const profile, network, access = ProfilesPath + "/{profileId}", NetworksPath + "/{networkId}",
		AccessesPath + "/{accessId}"
	row := func(name Name, summary, method, path, scope string, grants []Grant) Function {
		return Function{
			Name: name, Summary: summary, Routes: []Route{{method, path}},
			OperationScopes: []string{scope}, Grants: grants,
		}
	}
	return northbound("dedicated-network",
		row(ListProfiles, "List a vertical's pools", http.MethodGet, ProfilesPath, "profiles:read", readLeases),
		row(ReadProfile, "Read a pool", http.MethodGet, profile, "profiles:read", readLeases),
		row(ListNetworks, "List a vertical's bookings", http.MethodGet, NetworksPath, "networks:read", readLeases),
		row(CreateNetwork, "Book a slice", http.MethodPost, NetworksPath, "networks:create", changeLeases),
		row(ReadNetwork, "Read a booking", http.MethodGet, network, "networks:read", readLeases),
		row(DeleteNetwork, "Cancel or end a booking", http.MethodDelete, network, "networks:delete", changeLeases),
		row(ListAccesses, "List the devices on bookings", http.MethodGet, AccessesPath, "accesses:read", readLeases),
		row(CreateAccess, "Add a device", http.MethodPost, AccessesPath, "accesses:create", meterUsage),
		row(ReadAccess, "Read a device", http.MethodGet, access, "accesses:read", readLeases),
		row(DeleteAccess, "Remove a device", http.MethodDelete, access, "accesses:delete", meterUsage),
	)
}

// IsCAMARA reports whether the function's routes are CAMARA's.
func (f Function) IsCAMARA() bool { return len(f.Routes) > 0 && IsCAMARA(f.Routes[0].Path) }

// NeededScope is the one to name in a refusal.
func (f Function) NeededScope() string {
	if f.IsCAMARA() {
		return f.Scope + ":" + f.OperationScopes[0]
	}
	return f.Scope
}
