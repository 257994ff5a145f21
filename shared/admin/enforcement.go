package admin

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Enforcement is what cores have asked the deployment's enforcers.
type Enforcement struct {
	// LastAsked is zero if no core has asked about a session.
	LastAsked time.Time `json:"lastAsked,omitzero"`
	// Warning is set while maxima, outages or leases exist, and nothing shows that they bind.
	Warning string `json:"warning,omitempty"`
	// Emergencies counts the emergency sessions, which were all let through.
	Emergencies int64 `json:"emergencies,omitempty"`
	// Unnamed has the slices that cores use, and the network file does not name.
	Unnamed []UnnamedSlice `json:"unnamed"`
	// Refusals has the latest first.
	Refusals []SessionRefusal `json:"refusals"`
}

// UnnamedSlice counts the sessions that were let through on it.
type UnnamedSlice struct {
	SNSSAI   ident.SNSSAI `json:"snssai"`
	Sessions int64        `json:"sessions"`
}

// SessionRefusal is a session that was refused, or released after it had opened.
type SessionRefusal struct {
	Time time.Time `json:"time"`
	// UE is the end of its SUPI.
	UE string `json:"ue"`
	// Slice is empty if the network file no longer names it.
	Slice  network.SliceName `json:"slice,omitempty"`
	SNSSAI ident.SNSSAI      `json:"snssai"`
	// Cause is the 5GSM cause of a reject. A session that was released has none.
	Cause    uint8  `json:"cause,omitempty"`
	Released bool   `json:"released,omitempty"`
	Reason   string `json:"reason"`
}

func (s *Service) enforcement(ctx context.Context, snap *snapshot.Snapshot, admissions []Admission) (Enforcement, error) {
	activity, err := s.sessions().Activity(ctx)
	if err != nil {
		return Enforcement{}, err
	}

	unnamed := slices.DeleteFunc(activity.Unnamed, func(u sessions.Unnamed) bool { return snap.Slice(u.Slice) != nil })
	shown := Enforcement{
		LastAsked:   activity.LastAsked,
		Emergencies: activity.Emergencies,
		Unnamed: listOf(unnamed, func(u sessions.Unnamed) UnnamedSlice {
			return UnnamedSlice{SNSSAI: u.Slice, Sessions: u.Sessions}
		}),
		Refusals: listOf(activity.Refused, func(r sessions.Refused) SessionRefusal {
			return SessionRefusal{
				Time: r.At, UE: r.UE, Slice: nameOf(snap, r.Slice), SNSSAI: r.Slice,
				Cause: uint8(r.Cause), Released: r.Released, Reason: r.Reason,
			}
		}),
	}
	if activity.LastAsked.IsZero() {
		shown.Warning = warnOfUnbound(snap, admissions)
	}
	return shown, nil
}

// warnOfUnbound is for a deployment whose enforcer no core has asked.
func warnOfUnbound(snap *snapshot.Snapshot, admissions []Admission) string {
	var hasMaxima, hasMembers bool
	for _, admission := range admissions {
		for _, gauge := range admission.Gauges {
			hasMaxima = hasMaxima || (gauge.Maximum != nil && snap.Slice(admission.SNSSAI).Pool == "")
			hasMembers = hasMembers || gauge.Count > 0
		}
	}

	// A core that calls the NSACF itself needs no enforcer.
	if hasMembers {
		return ""
	}

	var unbound []string
	if hasMaxima {
		unbound = append(unbound, "maxima")
	}
	if slices.ContainsFunc(snap.Slices, func(slice *snapshot.Slice) bool { return slice.Down }) {
		unbound = append(unbound, "outages")
	}
	if slices.ContainsFunc(snap.Slices, func(slice *snapshot.Slice) bool { return slice.Tenant != nil || slice.Booked }) {
		unbound = append(unbound, "leases")
	}
	if len(unbound) == 0 {
		return ""
	}

	last := len(unbound) - 1
	named := strings.TrimPrefix(strings.Join(unbound[:last], ", ")+" and "+unbound[last], " and ")
	return "No core has asked the enforcer about a session, so your " + named + " may bind nobody. " +
		"Open5GS and free5GC need `--enforce`, on `slicefn serve` or `slicefn bridge`."
}
