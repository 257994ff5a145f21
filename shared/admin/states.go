package admin

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// State takes a slice or an instance down or up. The other members are for slices.
type State struct {
	Down        *bool             `json:"down"`
	Alternative network.SliceName `json:"alternative,omitempty"`
	Percent     *int64            `json:"percent,omitempty"`
	NewUEsOnly  bool              `json:"newUesOnly,omitempty"`
}

// Outcome says how things stand after a request, and whether it changed them.
type Outcome struct {
	Changed bool   `json:"changed"`
	Summary string `json:"summary"`
}

func (s *Service) putState(
	w http.ResponseWriter, r *http.Request, set func(*snapshot.Edit, *snapshot.Snapshot, State) (Outcome, error),
) error {
	state, err := readJSON[State](w, r)
	if err != nil {
		return err
	}
	if state.Down == nil {
		return sbi.Problemf(http.StatusBadRequest, sbi.MandatoryIEMissing,
			"down is required: send true or false").About("/down")
	}
	return s.edit(w, r, func(edit *snapshot.Edit, snap *snapshot.Snapshot) (Outcome, error) {
		return set(edit, snap, state)
	})
}

// edit makes a change to the snapshot, logs it, and answers with its outcome.
func (s *Service) edit(
	w http.ResponseWriter, r *http.Request, change func(*snapshot.Edit, *snapshot.Snapshot) (Outcome, error),
) error {
	var outcome Outcome
	var entry *Change
	err := s.Snapshots.Update(r.Context(), func(edit *snapshot.Edit) error {
		snap, err := edit.Base()
		if err != nil {
			return err
		}
		entry = nil
		outcome, err = change(edit, snap)
		if outcome.Changed {
			entry = note(edit.Tx, operator(r), outcome.Summary)
		}
		return err
	})
	if err != nil {
		return err
	}
	s.committed(r.Context(), entry)
	return sbi.Respond(w, r, http.StatusOK, outcome)
}

func noSlice(snap *snapshot.Snapshot, name network.SliceName) string {
	suggestion := yamlfile.Suggest(string(name), lists.SortedKeys(snap.Network.Slices))
	return fmt.Sprintf("no slice is named %s: %s", ident.Quote(string(name)), suggestion)
}

func (s *Service) putSliceState(w http.ResponseWriter, r *http.Request) error {
	return s.putState(w, r, func(edit *snapshot.Edit, snap *snapshot.Snapshot, state State) (Outcome, error) {
		name := network.SliceName(r.PathValue("name"))
		slice, err := namedSlice(snap, name)
		if err != nil {
			return Outcome{}, err
		}
		next, summary, err := sliceState(snap, slice, state)
		if err != nil {
			return Outcome{}, err
		}
		changed := edit.SetSlice(slice.SNSSAI, next)
		return Outcome{changed, fmt.Sprintf("slice %s (%s) is %s", name, slice.SNSSAI, summary)}, nil
	})
}

func sliceState(
	snap *snapshot.Snapshot, slice *snapshot.Slice, state State,
) (next snapshot.SliceState, summary string, err error) {
	switch {
	case !*state.Down && (state.Alternative != "" || state.Percent != nil):
		return next, "", incorrect("/down", "alternative and percent are for a slice that goes down")
	case !*state.Down:
		next, summary = sliceUp(snap, slice, state.NewUEsOnly)
		return next, summary, nil
	case state.NewUEsOnly:
		return next, "", incorrect("/newUesOnly", "newUesOnly is for a slice that comes up")
	case state.Percent != nil && (*state.Percent < 0 || *state.Percent > 100):
		return next, "", incorrect("/percent", "percent must be from 0 to 100")
	}
	next = snapshot.SliceState{Down: true, Percent: state.Percent}
	alternative := snap.SliceNamed(slice.Alternative)
	if state.Alternative != "" {
		alternative = snap.SliceNamed(state.Alternative)
		switch alternative {
		case nil:
			return next, "", incorrect("/alternative", "%s", noSlice(snap, state.Alternative))
		case slice:
			return next, "", incorrect("/alternative", "a slice cannot replace itself: name another")
		}
		if alternative.Pool != "" {
			return next, "", incorrect("/alternative", "a slice of a pool is only its tenant's: name another")
		}
		next.Alternative = &alternative.SNSSAI
	}
	switch {
	case alternative == nil:
		return next, "down, with no alternative", nil
	case alternative.Down:
		return next, fmt.Sprintf("down, and so is its alternative %s", alternative.Name), nil
	case state.Percent != nil:
		return next, fmt.Sprintf("down; %s replaces it, and AMFs are asked to move %d%% of its UEs",
			alternative.Name, *state.Percent), nil
	}
	return next, fmt.Sprintf("down; %s replaces it", alternative.Name), nil
}

func sliceUp(
	snap *snapshot.Snapshot, slice *snapshot.Slice, newUEsOnly bool,
) (next snapshot.SliceState, summary string) {
	summary = "up"
	if newUEsOnly {
		// The UEs that stay are on the alternative of the outage, whatever the file names later.
		next = snapshot.SliceState{NewUEsOnly: true, Alternative: snap.States.Slices[slice.SNSSAI].Alternative}
		if declared := snap.SliceNamed(slice.Alternative); next.Alternative == nil && declared != nil {
			next.Alternative = &declared.SNSSAI
		}
		summary = "up for new UEs; those on its alternative may stay there"
	}
	if len(slice.Instances) > 0 && len(slice.Healthy) == 0 {
		summary = "still down, as all its instances are: bring one up with `slicefn instance up`"
	}
	return next, summary
}

// knockOn tells of the slices that go down or come up with an instance, which is the last one that they have.
func knockOn(snap *snapshot.Snapshot, id network.InstanceID, down bool) (text string) {
	isThis := func(instance network.Instance) bool { return instance.ID == id }
	for _, slice := range snap.Slices {
		switch {
		case snap.States.Slices[slice.SNSSAI].Down || !slices.ContainsFunc(slice.Instances, isThis):
		case down && len(slice.Healthy) == 1 && slice.Healthy[0].ID == id:
			text += fmt.Sprintf("; so is slice %s, which has no other that is up", slice.Name)
		case !down && len(slice.Healthy) == 0:
			text += fmt.Sprintf("; so is slice %s", slice.Name)
		}
	}
	return text
}

func (s *Service) putInstanceState(w http.ResponseWriter, r *http.Request) error {
	return s.putState(w, r, func(edit *snapshot.Edit, snap *snapshot.Snapshot, state State) (Outcome, error) {
		if state != (State{Down: state.Down}) {
			return Outcome{}, incorrect("body", "an instance has only the member down")
		}
		var known []network.InstanceID
		for _, slice := range snap.Slices {
			for _, instance := range slice.Instances {
				known = append(known, instance.ID)
			}
		}
		id, word := network.InstanceID(r.PathValue("id")), "up"
		switch {
		case len(known) == 0:
			return Outcome{}, notFound("the network has no instances")
		case !slices.Contains(known, id):
			suggestion := yamlfile.Suggest(string(id), known)
			return Outcome{}, notFound("no instance is named %s: %s", ident.Quote(string(id)), suggestion)
		case *state.Down:
			word = "down"
		}
		summary := fmt.Sprintf("instance %s is %s%s", id, word, knockOn(snap, id, *state.Down))
		return Outcome{edit.SetInstance(id, *state.Down), summary}, nil
	})
}
