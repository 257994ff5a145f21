package allocation

import (
	"encoding/json"
	"net/http"

	jsonpatch "github.com/evanphx/json-patch/v5"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

const (
	maxRequirements = 64
	maxTextBytes    = 256
)

// commService is a SliceCommService.
type commService struct {
	Name     string             `json:"valServName"`
	Service  network.ServiceID  `json:"valServId"`
	Area     servArea           `json:"areaOfInterest"`
	Profile  map[string]servReq `json:"servProfile"`
	Slice    *sliceInfo         `json:"sliceInfo,omitempty"`
	Features string             `json:"suppFeat,omitempty"`
}

type servReq struct {
	Name  string `json:"reqName"`
	Value string `json:"reqValue"`
}

type sliceInfo struct {
	SNSSAI     sbi.SNSSAI     `json:"snssai"`
	Attributes serviceProfile `json:"attributes"`
}

func readText(v sbi.Value) string {
	text := sbi.String(v)
	if len(text) > maxTextBytes {
		v.Failf("is longer than %d bytes", maxTextBytes)
	}
	return text
}

func decodeService(body string) (w wish, err error) {
	var faults sbi.Faults
	object := faults.Body(body).Object()
	w.api = leases.SliceCommService
	w.service = sbi.Parsed(object.Need("valServId"), contracts.ParseServiceID)
	w.area = readArea(object, "areaOfInterest")
	shown := commService{
		Name: readText(object.Need("valServName")), Service: w.service, Area: w.area.servArea,
		Profile: map[string]servReq{}, Features: contracts.Features(object),
	}
	profile := object.Need("servProfile").Object()
	for key, item := range profile.Members() {
		if len(w.requirements) == maxRequirements || len(key) > maxTextBytes {
			item.TooLarge("a profile may have %d requirements, with keys of %d bytes", maxRequirements, maxTextBytes)
			break
		}
		if !item.Present() {
			item.Failf("must not be null")
		}
		value := item.Object().Need("reqValue")
		asked := servReq{readText(item.Object().Need("reqName")), readText(value)}
		parsed, err := parseRequirement(asked.Name, asked.Value)
		if err != nil && value.Present() {
			value.Failf("%s: %v", asked.Name, err)
		}
		shown.Profile[key] = asked
		w.requirements = append(w.requirements, parsed.at(pointerTo("/servProfile", key), ident.Quote(asked.Name)))
	}
	if profile.Present() && len(shown.Profile) == 0 {
		profile.Failf("must have at least one requirement")
	}
	if err := faults.Err(); err != nil {
		return w, err
	}
	w.document, err = json.Marshal(shown)
	return w, err
}

func (s *service) answer(w http.ResponseWriter, r *http.Request, status int, lease *leases.Lease) error {
	snap, err := s.ledger.Snapshots.Current(r.Context())
	if err != nil {
		return err
	}
	var shown commService
	if err := json.Unmarshal(lease.Document, &shown); err != nil {
		return err
	}
	shown.Slice = &sliceInfo{sbi.WireSNSSAI(lease.SNSSAI), profileOf(snap.Network, lease)}
	w.Header().Set("Cache-Control", "no-store")
	return sbi.Respond(w, r, status, shown)
}

func (s *service) create(w http.ResponseWriter, r *http.Request) error {
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	asked, err := decodeService(body)
	if err != nil {
		return err
	}
	asked.root = s.root.For(r)
	key, err := idempotency.ClientKeyOf(r, body)
	if err != nil {
		return err
	}
	if _, _, err := s.ledger.AdmitFor(r.Context(), asked.service); err != nil {
		return err
	}
	lease, err := s.ledger.Book(r.Context(), key, func(set contracts.Set) (leases.Order, error) {
		return asked.order(r.Context(), set, nil)
	})
	if err != nil {
		return err
	}
	w.Header().Set("Location", asked.root+catalog.ServicesPath+"/"+lease.ID)
	return s.answer(w, r, http.StatusCreated, lease)
}

// find returns the lease that the path names while it runs, since a service has no status to show.
func (s *service) find(r *http.Request) (*leases.Lease, error) {
	id := r.PathValue("servId")
	lease, err := s.ledger.Get(r.Context(), id)
	if err != nil {
		return nil, err
	}
	if lease == nil || lease.API != leases.SliceCommService || lease.StateNow() == leases.Ended ||
		!contracts.MayActFor(r.Context(), lease.Vertical) {
		return nil, leases.NotFound(id)
	}
	return lease, nil
}

// admit is find for the request's first look, which counts against its vertical's rate.
func (s *service) admit(r *http.Request) (*leases.Lease, error) {
	lease, err := s.find(r)
	if err != nil {
		return nil, err
	}
	set, err := s.ledger.Contracts(r.Context())
	if err != nil {
		return nil, err
	}
	return lease, s.ledger.Meter.Admit(r.Context(), set.Account(lease.Vertical))
}

func (s *service) get(w http.ResponseWriter, r *http.Request) error {
	lease, err := s.admit(r)
	if err != nil {
		return err
	}
	return s.answer(w, r, http.StatusOK, lease)
}

func (s *service) delete(w http.ResponseWriter, r *http.Request) error {
	lease, err := s.admit(r)
	if err != nil {
		return err
	}
	return sbi.NoContent(w, s.ledger.End(r.Context(), lease.ID, leases.Deleted))
}

func (s *service) replace(w http.ResponseWriter, r *http.Request) error {
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	return s.modify(w, r, func([]byte) ([]byte, error) { return []byte(body), nil })
}

func (s *service) patch(w http.ResponseWriter, r *http.Request) error {
	body, err := sbi.ReadBody(w, r, sbi.MergePatch)
	if err != nil {
		return err
	}
	var faults sbi.Faults
	object := faults.Body(body).Object()
	if err := faults.Err(); err != nil {
		return err
	}
	for name := range object.Members() {
		if name == "valServName" || name == "valServId" || name == "sliceInfo" {
			return fixed(name)
		}
	}
	return s.modify(w, r, func(old []byte) ([]byte, error) { return jsonpatch.MergePatch(old, []byte(object.Raw())) })
}

func fixed(member string) error {
	return sbi.Problemf(http.StatusForbidden, sbi.ModificationNotAllowed,
		"%s cannot be changed in this way: make another service", member).About("/" + member)
}

// modify keeps the slice, since UEs are on it.
func (s *service) modify(w http.ResponseWriter, r *http.Request, rewrite func(old []byte) ([]byte, error)) error {
	if _, err := s.admit(r); err != nil {
		return err
	}
	var noKey idempotency.ClientKey
	lease, err := s.ledger.Book(r.Context(), noKey, func(set contracts.Set) (order leases.Order, _ error) {
		old, err := s.find(r)
		if err != nil {
			return order, err
		}
		document, err := rewrite(old.Document)
		if err != nil {
			return order, err
		}
		asked, err := decodeService(string(document))
		slice := set.Snap.Leased(old.ID)
		switch {
		case err != nil:
			return order, err
		case slice == nil:
			return order, leases.NotFound(old.ID)
		case asked.service != old.Service:
			return order, fixed("valServId")
		}
		return asked.order(r.Context(), set, slice)
	})
	if err != nil {
		return err
	}
	return s.answer(w, r, http.StatusOK, lease)
}
