package sliceinfo

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// infoSet is an NSInfoSet.
type infoSet struct {
	SNSSAI   *sbi.SNSSAI `json:"snssai,omitempty"`
	SST      *uint8      `json:"sst,omitempty"`
	Coverage *coverage   `json:"sliceCovArea,omitempty"`
}

// coverage is a ServArea.
type coverage struct {
	TAIs []sbi.TAI       `json:"tais,omitempty"`
	Geo  []network.Shape `json:"geoAreas,omitempty"`
}

// Retrieve serves TS 29.435 5.17.2.2.2. It bills last, so that a refusal costs nothing.
func (s *Service) Retrieve(w http.ResponseWriter, r *http.Request) error {
	query := sbi.ParseQuery(r.URL.RawQuery)
	id := sbi.Param(query, "val-serv-id", sbi.Mandatory, contracts.ParseServiceID)
	asked := sbi.ListParam[network.SliceInfo](query, "req-slice-info")
	sbi.Param(query, "supp-feats", sbi.Optional, sbi.ParseFeatures)
	if err := query.Err(); err != nil {
		return err
	}
	key, err := idempotency.ClientKeyOf(r, r.URL.RawQuery)
	if err != nil {
		return err
	}
	ctx := r.Context()
	all, c, err := s.admit(ctx, id)
	if err != nil {
		return err
	}
	var payload sbi.Payload
	// A repeat gets the first answer, and not news for nothing.
	answer := func(tx *store.Tx) (due bool, _ error) {
		claim, err := idempotency.Find[infoSet](ctx, s.Store, key)
		set := claim.Result
		if err == nil && !claim.Repeated {
			set, err = describe(ctx, all.Snap, c, c.Seat(all.Snap, contracts.Placement{}), asked)
			claim.Put(tx, set)
		}
		if err != nil {
			return false, err
		}
		payload, err = sbi.Encode(r, struct {
			Set infoSet `json:"sliceInfo"`
		}{set})
		return !claim.Repeated, err
	}
	if err := s.ledger().Meter.Charge(ctx, all.Account(c.Owner), time.Now(), meter.Retrieval, answer); err != nil {
		return err
	}
	w.Header().Set("Cache-Control", "no-store")
	payload.Send(w, http.StatusOK)
	return nil
}

func describe(
	ctx context.Context, snap *snapshot.Snapshot, c *contracts.Service, seat contracts.Seat, asked []network.SliceInfo,
) (set infoSet, err error) {
	shown := shownTo(c, asked)
	if len(shown) == 0 {
		return set, sbi.Problemf(http.StatusForbidden, notRevealed,
			"nothing that was asked may be shown; this service may see: %v", c.Reveal)
	}
	slice, err := seat.Serving(snap, c.ID)
	if err != nil {
		return set, err
	}
	if slices.Contains(shown, network.InfoSNSSAI) {
		set.SNSSAI = new(sbi.WireSNSSAI(slice.SNSSAI))
	}
	if slices.Contains(shown, network.InfoSST) {
		set.SST = &slice.SNSSAI.SST
	}
	if slices.Contains(shown, network.InfoCoverage) {
		set.Coverage, err = coverageOf(ctx, snap, seat.Slice)
	}
	if err == nil && set == (infoSet{}) {
		err = sbi.Problemf(http.StatusNotFound, noCoverage, "the slice is available in no TA that is known by name")
	}
	return set, err
}

const taiBytes = len(`{"plmnId":{"mcc":"001","mnc":"01"},"tac":"000001"},`)

// coverageOf returns where a slice's UEs are served now, or nil. An area's shapes count while any of its TAs does.
func coverageOf(ctx context.Context, snap *snapshot.Snapshot, slice *snapshot.Slice) (*coverage, error) {
	available := snap.ServedTAs(slice)
	named := available.Intersect(snap.Named())
	if named.Len() > snapshot.MaxSpelledTAs {
		return nil, sbi.TooLarge("the coverage has more than %d TAs: leave %s out of req-slice-info",
			snapshot.MaxSpelledTAs, network.InfoCoverage)
	}
	if err := inflight.Need(ctx, named.Len()*taiBytes); err != nil {
		return nil, err
	}
	result := &coverage{TAIs: lists.Map(slices.Collect(named.All()), sbi.WireTAI)}
	areas := slice.Areas
	if slice.Tenant != nil {
		areas = slice.Tenant.Areas
	} else if len(areas) == 0 {
		areas = lists.SortedKeys(snap.Network.Areas)
	}
	for _, name := range areas {
		if area := snap.Network.Areas[name]; !area.TAs().Intersect(available).IsZero() {
			result.Geo = append(result.Geo, area.Geo...)
		}
	}
	if len(result.TAIs)+len(result.Geo) == 0 {
		return nil, nil
	}
	return result, nil
}
