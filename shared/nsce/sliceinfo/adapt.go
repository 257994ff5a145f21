package sliceinfo

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/internal/post"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	thresholdNotSupported sbi.Cause = "THRESHOLD_NOT_SUPPORTED"
	maxDNNBytes                     = 256
)

// adaptation is an NwSliceAdptInfo.
type adaptation struct {
	service network.ServiceID
	ues     contracts.UEList
	// target is zero if the choice is ours.
	target      contracts.SliceID
	dnn, report string
	waits       bool
}

// adaptStatus is an AdaptStatusNotif.
type adaptStatus struct {
	Done  bool   `json:"status"`
	Cause string `json:"failureCause,omitempty"`
}

func decodeAdaptation(body string, guard sbi.Guard) (a adaptation, _ error) {
	var faults sbi.Faults
	object := faults.Body(body).Object()
	a.service = sbi.Parsed(object.Need("valServiceId"), contracts.ParseServiceID)
	a.ues = contracts.ReadUEs(object.Need("valTgtUeIds"), "/valTgtUeIds")
	a.target = contracts.ReadSliceID(object.Get("netSliceId"))
	if snssai := object.Get("snssai"); snssai.Present() {
		if object.Get("netSliceId").Present() {
			snssai.Failf("may not come with netSliceId: give one of the two")
		}
		a.target.SNSSAI = new(sbi.WireSNSSAI(sbi.ReadSNSSAI(snssai)))
	}
	a.dnn = sbi.String(object.Get("dnn"))
	if len(a.dnn) > maxDNNBytes {
		object.Get("dnn").Failf("is longer than %d bytes", maxDNNBytes)
	}
	a.report = sbi.ReadCallback(object.Get("notifUri"), guard)
	a.waits = object.Get("reqAdaptThres").Present()
	sbi.Parsed(object.Get("suppFeat"), sbi.ParseFeatures)
	return a, faults.Err()
}

// Adapt serves NSCE_NetworkSliceAdaptation. The standard moves UEs by URSP rules, which need a PCF. We record
// each UE's new slice and tell its client, which must act on that.
func (s *Service) Adapt(w http.ResponseWriter, r *http.Request) error {
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	a, err := decodeAdaptation(body, s.guard)
	if err != nil {
		return err
	}
	set, err := s.contracts.Latest(r.Context(), s.Store, s.Snapshots)
	if err != nil {
		return err
	}
	c, err := set.Find(r.Context(), a.service)
	if err != nil {
		return err
	}
	seat, err := s.destination(r.Context(), set.Snap, c, a)
	if err != nil {
		return err
	}
	message := c.NewMessage(set.Snap, s.Root.For(r), new(sbi.WireSNSSAI(seat.Slice.SNSSAI)), seat.DNN)
	outcome := s.move(context.WithoutCancel(r.Context()), c, a, seat, message)
	if outcome.err != nil || a.report == "" {
		return sbi.NoContent(w, cmp.Or(outcome.err, outcome.untold))
	}
	return sbi.NoContent(w, s.postStatus(context.WithoutCancel(r.Context()), c, a.report, outcome.untold))
}

func (s *Service) destination(
	ctx context.Context, snap *snapshot.Snapshot, c *contracts.Service, a adaptation,
) (seat contracts.Seat, _ error) {
	if a.waits {
		return seat, sbi.Problemf(http.StatusForbidden, thresholdNotSupported,
			"delay is not measured here, so no threshold could be crossed: leave reqAdaptThres out to move now").
			About("/reqAdaptThres")
	}
	if err := a.ues.CheckKnown(c, "nothing was moved"); err != nil {
		return seat, err
	}
	allowed := slices.DeleteFunc(slices.Clone(snap.Slices), func(slice *snapshot.Slice) bool {
		return !c.MayUse(slice) || !a.target.Names(slice)
	})
	if a.target == (contracts.SliceID{}) {
		present, err := c.Seats(ctx, s.Store, snap, a.ues.IDs[:1])
		if err != nil {
			return seat, err
		}
		allowed = slices.DeleteFunc(allowed, func(slice *snapshot.Slice) bool { return slice == present[0].Slice })
	}
	up := slices.IndexFunc(allowed, func(slice *snapshot.Slice) bool { return !slice.Down })
	switch {
	case len(allowed) == 0:
		return seat, sbi.Problemf(http.StatusForbidden, contracts.SliceNotAllowed,
			"the service may move its UEs only to its own slice, to those of its adaptTo, and to a lease of yours that runs")
	case up < 0:
		return seat, sbi.Problemf(http.StatusForbidden, contracts.SliceUnavailable, "that slice is down")
	}
	seat = c.SeatOn(allowed[up])
	seat.DNN = cmp.Or(a.dnn, seat.DNN)
	return seat, nil
}

// moved has in untold the refusal that names the UEs whose clients did not take the news. Those stay where they were.
type moved struct{ untold, err error }

func (s *Service) move(
	ctx context.Context, c *contracts.Service, a adaptation, seat contracts.Seat, message contracts.Message,
) moved {
	// The hook must hear of a device on a lease, or the UDM would not let it use the slice.
	if tenant := seat.Slice.Tenant; tenant != nil {
		devices := lists.Map(a.ues.IDs, func(ue network.VALUEID) leases.Device {
			return leases.Device{Service: c.ID, UE: ue, Informed: true}
		})
		if _, err := s.ledger.AddDevices(ctx, tenant.Lease, devices); err != nil {
			return moved{err: err}
		}
	}
	failures, err := s.deliverAndBill(ctx, c, a.ues.IDs, slices.Repeat([]*contracts.Message{&message}, len(a.ues.IDs)))
	if err != nil {
		return moved{err: err}
	}
	var told []network.VALUEID
	for i, ue := range a.ues.IDs {
		if failures[i] == "" {
			told = append(told, ue)
		}
	}
	const consequence = "the others were moved, and only they are billed"
	return moved{
		untold: a.ues.Refusal(failures, http.StatusBadGateway, deliveryFailed, consequence),
		err:    s.place(ctx, c, told, seat.Placement()),
	}
}

func (s *Service) place(ctx context.Context, c *contracts.Service, ues []network.VALUEID, p contracts.Placement) error {
	for batch := range slices.Chunk(ues, store.MaxCommitItems) {
		err := store.Update(ctx, s.Store, func(tx *store.Tx) error {
			for _, ue := range batch {
				key := contracts.PlacementKey(c.ID, ue)
				store.Record[contracts.Placement]{Key: key, Revision: store.AnyRevision}.Put(tx, p)
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) postStatus(ctx context.Context, c *contracts.Service, uri string, failure error) error {
	status := adaptStatus{Done: failure == nil}
	if failure != nil {
		status.Cause = failure.Error()
	}
	var tx store.Tx
	post.AddJSON(&tx, post.BoxOf(string(c.Owner), "adaptation "+uri), post.Address{URI: uri}, notify.GiveUpAfter, status)
	_, err := tx.Commit(ctx, s.Store)
	return err
}
