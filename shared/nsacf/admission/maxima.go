package admission

import (
	"cmp"
	"context"
	"net/http"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/hierarchy"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// maxima is a QuotaUpdateResponseData.
type maxima struct {
	SNSSAI  sbi.SNSSAI `json:"snssai"`
	MaxUEs  *int64     `json:"maxUesNumber,omitempty"`
	MaxPDUs *int64     `json:"maxPdusNumber,omitempty"`
}

func (m *maxima) set(kind quota.Kind, maximum *int64) {
	if kind == quota.UEs {
		m.MaxUEs = maximum
	} else {
		m.MaxPDUs = maximum
	}
}

// SetMaxima serves LocalNumberUpdate, at the draft's path and the published one.
func (s *Service) SetMaxima(w http.ResponseWriter, r *http.Request) error {
	snap, err := s.Snapshots.Current(r.Context())
	if err != nil {
		return err
	}
	if caller, primary := sbi.CallerOf(r.Context()), snap.Network.NSACF.Primary; caller.Subject != "" && (primary == nil || caller.NF() != primary.ID) {
		return sbi.Problemf(http.StatusForbidden, sbi.NotAuthorized, "only the NSACF that nsacf.primary.id names may set local maxima")
	}
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	var faults sbi.Faults
	object := faults.Body(body).Object()
	snssai := sbi.ReadSNSSAI(object.Need("snssai"))
	given := network.Maxima{MaxUEs: object.Get("maxUesNumber").OptionalInt(0, network.MaxCount), MaxPDUs: object.Get("maxPdusNumber").OptionalInt(0, network.MaxCount)}
	if err := faults.Err(); err != nil {
		return err
	}
	limits := limitsNamedBy(snap, snssai)
	if len(limits) == 0 {
		return sbi.Problemf(http.StatusForbidden, sbi.SliceNotFound, "%s", notControlled(snssai))
	}
	from := hierarchy.SenderOf(r, ident.NFID{})
	for _, limit := range limits {
		for _, kind := range quota.Kinds() {
			if maximum := kind.Of(given); maximum != nil && err == nil {
				err = s.setMaximum(r.Context(), snap, from, limit, kind, *maximum)
			}
		}
	}
	return sbi.NoContent(w, err)
}

// limit is a slice's maximum, or with a partner that of its roamers on the slice.
type limit struct {
	slice   ident.SNSSAI
	partner ident.PLMN
}

// limitsNamedBy takes a value that is not ours for a mapped home S-NSSAI, whose maximum is that of inbound roamers
// (TS 23.502 4.2.11.5.2.2). The update names no PLMN, so it is for each partner that has the value.
func limitsNamedBy(snap *snapshot.Snapshot, id ident.SNSSAI) (limits []limit) {
	if snap.Controlled(id) != nil {
		return []limit{{slice: id}}
	}
	for _, partner := range snap.Partners() {
		if slice := snap.ServingSlice(partner, id); slice != nil && slice.Admission != nil {
			limits = append(limits, limit{slice.SNSSAI, partner.PLMN})
		}
	}
	return limits
}

func (s *Service) setMaximum(
	ctx context.Context, snap *snapshot.Snapshot, from hierarchy.Sender, of limit, kind quota.Kind, maximum int64,
) error {
	id := quota.ID{SNSSAI: of.slice, Kind: kind}
	switch {
	case !of.partner.IsZero():
		return s.Quotas.SetPartnerMaximum(ctx, id, of.partner, maximum)
	case snap.Network.NSACF.Primary != nil && from.IsSlicefn():
		return s.Quotas.SetTerms(ctx, id, from.Terms(maximum))
	}
	return s.Quotas.SetMaximum(ctx, id, maximum)
}

// RoamingQuota serves QuotaUpdate: the partner's own maxima, within the slice's.
func (s *Service) RoamingQuota(w http.ResponseWriter, r *http.Request) error {
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	var faults sbi.Faults
	object := faults.Body(body).Object()
	snssai, plmn := sbi.ReadSNSSAI(object.Need("snssai")), sbi.ReadPLMN(object.Need("plmnId"))
	kinds := map[string][]quota.Kind{"MAX_UE_NUM": {quota.UEs}, "MAX_PDU_NUM": {quota.PDUs}, "BOTH": quota.Kinds()}
	asked := sbi.OneOf(object.Need("quotaType"), lists.SortedKeys(kinds)...)
	if err := faults.Err(); err != nil {
		return err
	}
	snap, err := s.Snapshots.Current(r.Context())
	if err != nil {
		return err
	}
	// The PLMN is that of the NSACF which asks, and does not say whose the value is.
	slice := snap.Controlled(snssai)
	if mapped := snap.ServingSlice(snap.Partner(plmn), snssai); slice == nil && mapped != nil {
		slice = snap.Controlled(mapped.SNSSAI)
	}
	switch {
	case slice == nil:
		return sbi.Problemf(http.StatusForbidden, sbi.SliceNotFound, "%s", notControlled(snssai))
	case snap.Partner(plmn) == nil && !snap.Serves(plmn):
		return sbi.Problemf(http.StatusForbidden, sbi.NotAuthorized, "PLMN %s has no quota here: it is not in partners", plmn)
	}
	result := maxima{SNSSAI: sbi.WireSNSSAI(snssai)}
	for _, kind := range kinds[asked] {
		terms, err := s.Quotas.Terms(r.Context(), quota.ID{SNSSAI: slice.SNSSAI, Kind: kind})
		if err != nil {
			return err
		}
		result.set(kind, lower(terms.Limits.Of(quota.All), terms.Limits.Of(quota.PartnerPool(plmn))))
	}
	return sbi.Respond(w, r, http.StatusOK, result)
}

func lower(a, b *int64) *int64 {
	if a != nil && b != nil {
		return new(min(*a, *b))
	}
	return cmp.Or(a, b)
}
