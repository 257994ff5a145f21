package dedicated

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/camara"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/sbi"
)

// accessInfo is a NetworkAccessInfo.
type accessInfo struct {
	ID      string `json:"id"`
	Network string `json:"networkId"`
	accessRequest
}

type accessRequest struct {
	Device      device   `json:"device,omitzero"`
	QoSProfiles []string `json:"qosProfiles,omitempty"`
	DefaultQoS  string   `json:"defaultQosProfile,omitempty"`
}

// accessOf names a UE that an adaptation put on the network by its id.
func accessOf(d leases.Device) (accessInfo, error) {
	info := accessInfo{ID: d.ID, Network: d.Lease}
	if d.Document == nil {
		info.Device.NAI = string(d.UE)
		return info, nil
	}
	return info, json.Unmarshal(d.Document, &info.accessRequest)
}

func (c call) decodeAccess() (info accessInfo, _ error) {
	body, err := sbi.ReadBody(c.w, c.r, sbi.JSON)
	if err != nil {
		return info, err
	}
	var faults sbi.Faults
	object := faults.Body(body).Object()
	info.Network = sbi.Parsed(object.Need("networkId"), parseID)
	info.Device = readDevice(object.Get("device"))
	info.QoSProfiles = sbi.List(object.Get("qosProfiles"), sbi.String)
	info.DefaultQoS = sbi.String(object.Get("defaultQosProfile"))
	inHeader, err := deviceInHeader(c.r)
	if err := cmp.Or(faults.Err(), err); err != nil {
		return info, err
	}
	info.Device = cmp.Or(info.Device, inHeader)
	if info.Device == (device{}) {
		return info, sbi.Problemf(http.StatusUnprocessableEntity, camara.MissingIdentifier,
			"the token names no device: give device in the body")
	}
	return info, nil
}

func (a accessRequest) checkQoS(offered []string) error {
	for i, name := range a.QoSProfiles {
		if !slices.Contains(offered, name) || slices.Contains(a.QoSProfiles[:i], name) {
			return invalid("/qosProfiles: %s comes twice, or is none of the network's: %q", ident.Quote(name), offered)
		}
	}
	if a.QoSProfiles != nil {
		offered = a.QoSProfiles
	}
	if a.DefaultQoS != "" && !slices.Contains(offered, a.DefaultQoS) {
		return invalid("/defaultQosProfile: %s is none of %q", ident.Quote(a.DefaultQoS), offered)
	}
	return nil
}

// createAccess gives a repeat the access that the device has.
func (c call) createAccess() error {
	asked, err := c.decodeAccess()
	if err != nil {
		return err
	}
	lease, err := c.network(asked.Network)
	if err != nil {
		return err
	}
	if err := asked.checkQoS(qosProfilesOf(c.Snap.Network.Pools[lease.Pool])); err != nil {
		return err
	}
	service, ue, err := c.findUE(asked.Device)
	if err != nil {
		return err
	}
	document, _ := json.Marshal(asked.accessRequest) // plain data always encodes
	wanted := leases.Device{Service: service.ID, UE: ue, Document: document}
	added, err := c.ledger.AddDevices(c.r.Context(), lease.ID, []leases.Device{wanted})
	if err != nil {
		return err
	}
	info, err := accessOf(added[0])
	if err != nil {
		return err
	}
	if !slices.Equal(info.QoSProfiles, asked.QoSProfiles) || info.DefaultQoS != asked.DefaultQoS {
		return sbi.Problemf(http.StatusConflict, camara.AlreadyExists,
			"the device has access %s, with other QoS profiles: delete that first", info.ID)
	}
	return created(c, catalog.AccessesPath, info.ID, info)
}

func (c call) networksInQuery() ([]*leases.Lease, error) {
	query := sbi.ParseQuery(c.r.URL.RawQuery)
	id := sbi.Param(query, "networkId", sbi.Optional, parseID)
	if err := query.Err(); err != nil {
		return nil, err
	}
	if id == "" {
		return c.networks()
	}
	lease, err := c.network(id)
	return []*leases.Lease{lease}, err
}

func (c call) listAccesses() error {
	wanted, err := deviceInHeader(c.r)
	if err != nil {
		return err
	}
	networks, err := c.networksInQuery()
	if err != nil {
		return err
	}
	devices, err := c.ledger.DevicesOn(c.r.Context(), networks)
	if err != nil {
		return err
	}
	list, ids := []accessInfo{}, wanted.ids()
	for _, d := range devices {
		if ids != nil && !slices.Contains(ids, d.UE) {
			continue
		}
		info, err := accessOf(d)
		if err != nil {
			return err
		}
		list = append(list, info)
	}
	return sbi.Respond(c.w, c.r, http.StatusOK, list)
}

func (c call) accessInPath() (*leases.Device, error) {
	id, err := c.pathID("accessId")
	if err != nil {
		return nil, err
	}
	found, lease, err := c.ledger.Device(c.r.Context(), id)
	if err == nil && !lease.IsShownTo(leases.DedicatedNetwork, c.vertical) {
		return nil, notFound("access", id)
	}
	return found, err
}

func (c call) readAccess() error {
	found, err := c.accessInPath()
	if err != nil {
		return err
	}
	info, err := accessOf(*found)
	if err != nil {
		return err
	}
	return sbi.Respond(c.w, c.r, http.StatusOK, info)
}

func (c call) deleteAccess() error {
	found, err := c.accessInPath()
	if err != nil {
		return err
	}
	return sbi.NoContent(c.w, c.ledger.RemoveDevice(c.r.Context(), found))
}
