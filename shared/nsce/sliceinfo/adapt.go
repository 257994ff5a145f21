package sliceinfo

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/internal/post"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

const thresholdNotSupported sbi.Cause = "THRESHOLD_NOT_SUPPORTED"

const maxDNNBytes = 256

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
	key, err := idempotency.ClientKeyOf(r, body)
	if err != nil {
		return err
	}
	set, c, err := s.ledger().AdmitFor(r.Context(), a.service)
	if err != nil {
		return err
	}
	ctx := context.WithoutCancel(r.Context())
	result, err := s.earlier(ctx, key)
	if err == nil && !result.repeated {
		result, err = s.adapt(ctx, set, c, a, key, s.Root.For(r))
	}
	if err != nil {
		return err
	}
	const consequence = "the others were moved, and only they are billed"
	untold := a.ues.Refusal(result.Failures, http.StatusBadGateway, deliveryFailed, consequence)
	if a.report == "" {
		return sbi.NoContent(w, untold)
	}
	return sbi.NoContent(w, s.postStatus(ctx, c, a.report, untold))
}

func (s *Service) adapt(
	ctx context.Context, set contracts.Set, c *contracts.Service, a adaptation, key idempotency.ClientKey, root string,
) (outcome, error) {
	seat, err := s.destination(ctx, set.Snap, c, a)
	if err != nil {
		return outcome{}, err
	}
	message := c.NewMessage(set.Snap, root, new(sbi.WireSNSSAI(seat.Slice.SNSSAI)), seat.DNN)
	messages := slices.Repeat([]*contracts.Message{&message}, len(a.ues.IDs))
	return s.move(ctx, delivery{c, set.Account(c.Owner), key, a.ues.IDs, messages}, seat)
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

// move leaves a UE whose client does not take the news where it was.
func (s *Service) move(ctx context.Context, d delivery, seat contracts.Seat) (outcome, error) {
	move, err := s.ledger().BeginMove(ctx, d.service, d.ues, seat.Placement(), *d.messages[0])
	if err != nil {
		return outcome{}, err
	}
	result, err := s.deliverAndBill(ctx, d)
	var told []network.VALUEID
	for i, failure := range result.Failures {
		if failure == "" && !result.repeated {
			told = append(told, d.ues[i])
		}
	}
	return result, cmp.Or(move.Finish(ctx, told), err)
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
