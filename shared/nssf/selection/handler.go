package selection

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"net/http"

	"github.com/slicefn/slicefn/shared/internal/outcomes"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Handler serves GET /network-slice-information.
func Handler(snapshots *snapshot.Source, peers sbi.Doer) sbi.Handler {
	return CountingHandler(snapshots, peers, nil)
}

// CountingHandler is Handler, and counts its outcomes by slice.
func CountingHandler(snapshots *snapshot.Source, peers sbi.Doer, counter *outcomes.Counter) sbi.Handler {
	homes := &homeNSSFs{peers: peers, answers: map[Referral]homeAnswer{}}
	return func(w http.ResponseWriter, r *http.Request) error {
		readings, features, ambiguity, err := readingsOf(r, snapshots)
		if err != nil {
			return err
		}
		if err := sbi.CallerOf(r.Context()).MayActAs(readings[0].Caller); err != nil {
			return err
		}
		snap, err := snapshots.Current(r.Context())
		if err != nil {
			return err
		}
		dropZeroSDs(snap, r.URL.RawQuery, readings)
		result, agreed, err := decideAll(snap, readings, rand.IntN)
		if !agreed {
			return ambiguity
		}
		count(counter, snap, readings[0], &result, err != nil)
		if err != nil {
			return AsProblem(err)
		}
		answer := Encode(&result, features, snap.Network.Wire)
		if result.Referral != nil {
			instance, err := homes.instance(r, snap.InstanceID, *result.Referral)
			if err != nil {
				return AsProblem(err)
			}
			answer.setInstance(instance, snap.Network.Wire)
		}
		return sbi.Respond(w, r, http.StatusOK, answer)
	}
}

// readingsOf returns the one request that a query is, or else those that it may mean. ambiguity is then
// the answer if they differ.
func readingsOf(
	r *http.Request, snapshots *snapshot.Source,
) (readings []*Request, features sbi.Features, ambiguity, err error) {
	request, features, fault := ParseQuery(r.URL.RawQuery)
	if fault == nil {
		return []*Request{request}, features, nil, nil
	}
	snap, err := snapshots.Current(r.Context())
	if err != nil {
		return nil, features, nil, fault
	}
	readings, features, err = readLoosely(snap, r.URL.RawQuery, fault)
	return readings, features, fault, err
}

// readLoosely is for a query that the standard does not allow. With no reading, its fault stands.
func readLoosely(snap *snapshot.Snapshot, raw string, fault error) ([]*Request, sbi.Features, error) {
	if snap.Network.Wire != network.Compatible {
		return nil, sbi.Features{}, fault
	}
	readings, features, err := looseReadings(raw)
	if len(readings) == 0 {
		return nil, features, cmp.Or(err, fault)
	}
	return readings, features, nil
}

func dropZeroSDs(snap *snapshot.Snapshot, raw string, readings []*Request) {
	if snap.Network.Wire == network.Compatible && inBrackets(raw) {
		for _, reading := range readings {
			reading.dropZeroSDs(snap)
		}
	}
}

// ReadQuery is ParseQuery as the server does it. Of several readings that allow the same, it gives the first.
func ReadQuery(snap *snapshot.Snapshot, raw string) (*Request, sbi.Features, error) {
	request, features, fault := ParseQuery(raw)
	readings := []*Request{request}
	if fault != nil {
		var err error
		readings, features, err = readLoosely(snap, raw, fault)
		if err != nil {
			return nil, features, err
		}
	}
	dropZeroSDs(snap, raw, readings)
	if _, agreed, _ := decideAll(snap, readings, rand.IntN); !agreed { // a refusal is a decision too
		return nil, features, fault
	}
	return readings[0], features, nil
}

// AsProblem turns a Refusal into its answer, and leaves any other error as it is.
func AsProblem(err error) error {
	if errors.As(err, new(Refusal)) {
		return sbi.Problemf(http.StatusForbidden, sbi.SNSSAINotSupported, "%v", err)
	}
	return err
}
