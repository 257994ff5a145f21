package admin

import (
	"net/http"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Release asks for the removal of entries. It has one of NF, NoNF and Everyone.
type Release struct {
	NF ident.NFID `json:"nf,omitzero"`
	// NoNF stands for the sessions that came with no NF.
	NoNF bool `json:"noNf,omitempty"`
	// Everyone needs a Slice.
	Everyone bool `json:"everyone,omitempty"`
	// Slice is empty for all slices.
	Slice network.SliceName `json:"slice,omitempty"`
	// From goes on with a release that was not complete.
	From quota.Position `json:"from,omitzero"`
}

// Whose names the holders of the entries, for a person.
func (r Release) Whose() string {
	whose := "NF " + r.NF.String()
	if r.NoNF {
		whose = "no NF"
	} else if r.Everyone {
		whose = "every NF"
	}
	if r.Slice != "" {
		whose += " on slice " + string(r.Slice)
	}
	return whose
}

// Released counts the entries that one request removed. Next is nil when there are no more.
type Released struct {
	UEs  int `json:"ues"`
	PDUs int `json:"pdus"`
	// Shares counts the places that the NF held as a local NSACF.
	Shares int64           `json:"shares,omitempty"`
	Next   *quota.Position `json:"next,omitempty"`
}

// releaseTime is how long one request works, and so how often its caller sees progress.
const releaseTime = 2 * time.Second

func (r Release) selection(snap *snapshot.Snapshot) (quota.Selection, error) {
	selected := quota.Selection{NF: r.NF, Everyone: r.Everyone}
	named := slices.DeleteFunc([]bool{!r.NF.IsZero(), r.NoNF, r.Everyone}, func(given bool) bool { return !given })
	switch {
	case len(named) != 1:
		return selected, incorrect("/nf", "nf must be the instance id of an NF; or give one of noNf and everyone in its place")
	case r.From.Bucket < 0:
		return selected, incorrect("/from", "from must be what an earlier answer gave as next")
	case r.Slice == "" && r.Everyone:
		return selected, incorrect("/slice", "everyone needs a slice")
	case r.Slice == "":
		return selected, nil
	}
	slice, err := namedSlice(snap, r.Slice)
	if err != nil {
		return selected, err
	}
	selected.Slice = &slice.SNSSAI
	return selected, nil
}

func (s *Service) postRelease(w http.ResponseWriter, r *http.Request) error {
	ctx := r.Context()
	request, err := readJSON[Release](w, r)
	if err != nil {
		return err
	}
	snap, err := s.Snapshots.Latest(ctx)
	if err != nil {
		return err
	}
	selected, err := request.selection(snap)
	if err != nil {
		return err
	}
	if request.From == (quota.Position{}) {
		if err := s.beginRelease(r, request); err != nil {
			return err
		}
	}
	released, err := s.Quotas.ReleaseSelected(ctx, snap, selected, request.From, time.Now().Add(releaseTime))
	if err != nil {
		return err
	}
	return sbi.Respond(w, r, http.StatusOK, Released{
		UEs: released.Entries[quota.UEs], PDUs: released.Entries[quota.PDUs], Shares: released.Shares, Next: released.Next,
	})
}

func (s *Service) beginRelease(r *http.Request, request Release) error {
	if err := s.record(r, "released the admissions of "+request.Whose()); err != nil {
		return err
	}
	// An NF that is released from one slice may be alive.
	if request.NF.IsZero() || request.Slice != "" {
		return nil
	}
	return s.exposure().SubscribeEAC(r.Context(), request.NF, "", nil)
}
