package dedicated

import (
	"math"
	"net/http"
	"slices"

	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

// profile is a NetworkProfile.
type profile struct {
	ID          network.PoolName `json:"id"`
	MaxDevices  int64            `json:"maxNumberOfDevices"`
	Uplink      bitRate          `json:"aggregatedUlThroughput"`
	Downlink    bitRate          `json:"aggregatedDlThroughput"`
	QoSProfiles []string         `json:"qosProfiles"`
	DefaultQoS  string           `json:"defaultQosProfile"`
}

// bitRate is empty for one that the operator has not declared.
type bitRate struct {
	Value int64  `json:"value,omitempty"`
	Unit  string `json:"unit,omitempty"`
}

// bitRateOf rounds down, since a value is at most 1,024 and must promise no more than is declared.
func bitRateOf(rate network.BitRate) bitRate {
	const most, step = 1024, 1000
	if rate == 0 {
		return bitRate{}
	}
	value, units := int64(rate), []string{"bps", "kbps", "Mbps", "Gbps", "Tbps"}
	for len(units) > 1 && (value > most || value%step == 0) {
		value /= step
		units = units[1:]
	}
	return bitRate{min(value, most), units[0]}
}

// qosProfilesOf has at least one, as a profile must.
func qosProfilesOf(pool network.Pool) []string {
	if len(pool.Declared.QoSProfiles) == 0 {
		return []string{"default"}
	}
	return pool.Declared.QoSProfiles
}

func (c call) profileOf(name network.PoolName) profile {
	pool := c.Snap.Network.Pools[name]
	p := profile{
		ID: name, MaxDevices: math.MaxInt32, QoSProfiles: qosProfilesOf(pool), DefaultQoS: qosProfilesOf(pool)[0],
		Uplink: bitRateOf(pool.Declared.Uplink), Downlink: bitRateOf(pool.Declared.Downlink),
	}
	for _, slice := range leases.SlicesOf(c.Snap, name) {
		if most := leases.Ceiling(c.Snap.Network, slice).MaxUEs; most != nil {
			p.MaxDevices = min(p.MaxDevices, *most)
		}
	}
	return p
}

func (c call) listProfiles() error {
	profiles := []profile{}
	for _, name := range c.Verticals[c.vertical].Pools {
		profiles = append(profiles, c.profileOf(name))
	}
	return sbi.Respond(c.w, c.r, http.StatusOK, profiles)
}

func (c call) readProfile() error {
	name := network.PoolName(c.r.PathValue("profileId"))
	if !slices.Contains(c.Verticals[c.vertical].Pools, name) {
		return notFound("profile", string(name))
	}
	return sbi.Respond(c.w, c.r, http.StatusOK, c.profileOf(name))
}
