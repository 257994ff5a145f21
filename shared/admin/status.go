package admin

import (
	"context"
	"net/http"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Status is the deployment at a glance.
type Status struct {
	NetworkVersion uint64        `json:"networkVersion"`
	PLMNs          []ident.PLMN  `json:"plmns"`
	NSSF           ident.NFID    `json:"nssfId"`
	NSACF          ident.NFID    `json:"nsacfId"`
	Slices         []SliceStatus `json:"slices"`
	Admission      []Admission   `json:"admission"`
	AMFs           []AMFStatus   `json:"amfs"`
	// Subscriptions has those that fail first. SubscriptionCount is larger if it was cut.
	Subscriptions     []Subscription `json:"subscriptions"`
	SubscriptionCount int            `json:"subscriptionCount"`
	Enforcement       Enforcement    `json:"enforcement"`
	// Stripe is nil while nothing waits for it.
	Stripe *Backlog `json:"stripeBacklog,omitempty"`
}

// SliceStatus is a slice and its instances.
type SliceStatus struct {
	Name   network.SliceName `json:"name"`
	SNSSAI ident.SNSSAI      `json:"snssai"`
	Down   bool              `json:"down"`
	// NewUEsOnly is true while UEs that were moved may stay on the alternative.
	NewUEsOnly bool `json:"newUesOnly,omitempty"`
	// Alternative is the one in the network file, and Replacement the one in use now.
	Alternative network.SliceName `json:"alternative,omitempty"`
	Replacement network.SliceName `json:"replacement,omitempty"`
	Instances   []InstanceStatus  `json:"instances"`
}

// InstanceStatus is a slice instance.
type InstanceStatus struct {
	ID   network.InstanceID `json:"id"`
	NRF  string             `json:"nrf"`
	Down bool               `json:"down"`
}

// AMFStatus is an AMF's report in brief.
type AMFStatus struct {
	ID  ident.NFID     `json:"id"`
	Set ident.AMFSetID `json:"set,omitzero"`
	// TAs counts those that it reports, and Slices those of the network that it supports in any.
	TAs     int       `json:"tas"`
	Slices  int       `json:"slices"`
	Changed time.Time `json:"changed"`
}

func (s *Service) getStatus(w http.ResponseWriter, r *http.Request) error {
	status, err := s.status(r.Context())
	if err != nil {
		return err
	}
	return sbi.Respond(w, r, http.StatusOK, status)
}

func (s *Service) status(ctx context.Context) (*Status, error) {
	snap, err := s.Snapshots.Latest(ctx)
	if err != nil {
		return nil, err
	}
	status := &Status{
		NetworkVersion: snap.NetworkVersion, PLMNs: snap.Network.PLMNs, NSSF: snap.InstanceID, NSACF: snap.NSACFID(),
		Slices: listOf(snap.Slices, func(slice *snapshot.Slice) SliceStatus { return sliceStatus(snap, slice) }),
		AMFs:   listOf(snap.Reports, func(report *snapshot.Report) AMFStatus { return amfStatus(snap, report) }),
	}
	var group errgroup.Group
	group.Go(func() (err error) {
		status.Admission, err = s.admissions(ctx, snap.Slices)
		if err != nil {
			return err
		}

		status.Enforcement, err = s.enforcement(ctx, snap, status.Admission)
		return err
	})
	group.Go(func() error {
		all, err := s.subscriptions(ctx)
		status.Subscriptions, status.SubscriptionCount = all[:min(len(all), maxSubscriptions)], len(all)
		return err
	})
	group.Go(func() (err error) {
		status.Stripe, err = s.backlog(ctx)
		return err
	})
	return status, group.Wait()
}

// listOf never returns nil, so that an empty list is [] in JSON.
func listOf[From, To any](items []From, convert func(From) To) []To {
	return append([]To{}, lists.Map(items, convert)...)
}

func sliceStatus(snap *snapshot.Snapshot, slice *snapshot.Slice) SliceStatus {
	status := SliceStatus{Name: slice.Name, SNSSAI: slice.SNSSAI, Down: slice.Down, Alternative: slice.Alternative}
	status.NewUEsOnly = slice.Lingering != nil
	if slice.Replacement != nil {
		status.Replacement = slice.Replacement.Name
	}
	status.Instances = listOf(slice.Instances, func(instance network.Instance) InstanceStatus {
		return InstanceStatus{instance.ID, instance.NRF.Root(), snap.States.DownInstances[instance.ID]}
	})
	return status
}

func amfStatus(snap *snapshot.Snapshot, report *snapshot.Report) AMFStatus {
	var supported snapshot.SliceSet
	tas := make([]ident.TASet, len(report.Support))
	for i, support := range report.Support {
		tas[i] = support.TAs
		supported.AddAll(new(snap.Matching(support.SNSSAIs)))
	}
	status := AMFStatus{ID: report.AMF, TAs: ident.Union(tas...).Len(), Slices: supported.Len(), Changed: snap.Reported[report.AMF]}
	if set := snap.SetOf(report.AMF); set != nil {
		status.Set = set.ID
	}
	return status
}
