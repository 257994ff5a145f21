package admin

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Holders says who holds a slice's places.
type Holders struct {
	Slice network.SliceName `json:"slice"`
	// NFs has the largest first. A UE that two AMFs have is under both.
	NFs []Holder `json:"nfs"`
	// Counting is set while members that an earlier release stored are still missing from NFs. It is how far
	// the counting has come, in percent, and each request takes it further.
	Counting *int `json:"counting,omitempty"`
}

// Holder is an NF's part of a slice.
type Holder struct {
	// NF is zero for the sessions that came with none.
	NF   ident.NFID `json:"nf,omitzero"`
	UEs  int64      `json:"ues"`
	PDUs int64      `json:"pdus"`
	// Local is true if the numbers include the shares of a local NSACF.
	Local bool `json:"local,omitempty"`
	// Enforcer is true for the id under which the enforcer's sessions are counted.
	Enforcer bool `json:"enforcer,omitempty"`
}

func (h Holder) plus(kind quota.Kind, places int64) Holder {
	if kind == quota.UEs {
		h.UEs += places
	} else {
		h.PDUs += places
	}
	return h
}

func (s *Service) getHolders(w http.ResponseWriter, r *http.Request) error {
	query := sbi.ParseQuery(r.URL.RawQuery)
	name := sbi.Param(query, "slice", sbi.Mandatory, func(text string) (network.SliceName, error) {
		return network.SliceName(text), nil
	})
	if err := query.Err(); err != nil {
		return err
	}
	snap, err := s.Snapshots.Latest(r.Context())
	if err != nil {
		return err
	}
	slice, err := namedSlice(snap, name)
	if err != nil {
		return err
	}
	holders, err := s.holders(r.Context(), slice)
	if err != nil {
		return err
	}
	for i, holder := range holders.NFs {
		holders.NFs[i].Enforcer = holder.NF == sessions.NF(snap)
	}
	return sbi.Respond(w, r, http.StatusOK, holders)
}

func (s *Service) holders(ctx context.Context, slice *snapshot.Slice) (Holders, error) {
	result := Holders{Slice: slice.Name, NFs: []Holder{}}
	byNF := map[ident.NFID]Holder{}
	percent := 0
	for _, kind := range quota.Kinds() {
		id := quota.ID{SNSSAI: slice.SNSSAI, Kind: kind}
		found, err := s.Quotas.Holders(ctx, id)
		if err != nil {
			return result, err
		}
		percent += found.Percent
		for nf, entries := range found.Entries {
			byNF[nf] = byNF[nf].plus(kind, entries)
		}
		shares, err := s.Quotas.ListShares(ctx, id)
		if err != nil {
			return result, err
		}
		for local, share := range shares {
			if share.Size > 0 {
				holder := byNF[local].plus(kind, share.Size)
				holder.Local = true
				byNF[local] = holder
			}
		}
	}
	if mean := percent / len(quota.Kinds()); mean < 100 {
		result.Counting = &mean
	}
	for nf, holder := range byNF {
		holder.NF = nf
		result.NFs = append(result.NFs, holder)
	}
	slices.SortFunc(result.NFs, func(a, b Holder) int {
		return cmp.Or(cmp.Compare(b.UEs+b.PDUs, a.UEs+a.PDUs), a.NF.Compare(b.NF))
	})
	return result, nil
}
