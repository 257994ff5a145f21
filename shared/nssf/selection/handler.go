package selection

import (
	"errors"
	"math/rand/v2"
	"net/http"

	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Handler serves GET /network-slice-information.
func Handler(snapshots *snapshot.Source, peers sbi.Doer) sbi.Handler {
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
		if snap.Network.Wire == network.Compatible && inBrackets(r.URL.RawQuery) {
			for _, reading := range readings {
				reading.dropZeroSDs(snap)
			}
		}
		result, agreed, err := decideAll(snap, readings, rand.IntN)
		if !agreed {
			return ambiguity
		}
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
	if err == nil && snap.Network.Wire == network.Compatible {
		readings, features = looseReadings(r.URL.RawQuery)
	}
	if len(readings) == 0 {
		return nil, features, nil, fault
	}
	return readings, features, fault, nil
}

// AsProblem turns a Refusal into its answer, and leaves any other error as it is.
func AsProblem(err error) error {
	if errors.As(err, new(Refusal)) {
		return sbi.Problemf(http.StatusForbidden, sbi.SNSSAINotSupported, "%v", err)
	}
	return err
}
