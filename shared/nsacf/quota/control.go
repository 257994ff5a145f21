package quota

import (
	"cmp"
	"maps"
	"reflect"
	"slices"

	"github.com/slicefn/slicefn/shared/snapshot"
)

// control is the one item of a quota that admissions do not write.
type control struct {
	// Epoch is in every shard too, so a commit can prove that it knew which pools need room, and get it back.
	Epoch  int64 `json:"epoch"`
	Life   life  `json:"life,omitempty"`
	Shards int   `json:"shards"`
	// Draining pools have no room and get none back, until the count is below the maximum.
	Draining map[Pool]bool `json:"draining,omitempty"`
	Step     step          `json:"step,omitzero"`
	Review   review        `json:"review,omitzero"`

	File        rules  `json:"file"`
	FileVersion uint64 `json:"fileVersion"`

	// Override is the maximum that was set through the API; on a local NSACF, its share.
	Override *int64 `json:"override,omitempty"`
	// Uncapped is true if a local's Override holds above the maximum in its file too.
	Uncapped         bool    `json:"uncapped,omitempty"`
	PartnerOverrides Numbers `json:"partnerOverrides,omitempty"`
	Threshold        *int64  `json:"threshold,omitempty"`
	// Updates counts local-maxima updates, so that a grant which was asked for before one can be told.
	Updates uint64 `json:"updates,omitempty"`
}

func (c *control) limits() Numbers {
	limits := Numbers{}
	maps.Copy(limits, c.File.Limits)
	maps.Copy(limits, c.PartnerOverrides)
	if c.File.Local && !c.Uncapped {
		share := *cmp.Or(c.Override, new(int64(0)))
		if ceiling, capped := limits[All]; !capped || share < ceiling {
			limits[All] = share
		}
	} else if c.Override != nil {
		limits[All] = *c.Override
	}
	if maximum, limited := limits[All]; limited && c.File.Reserve != nil {
		limits[Shares] = maximum - (maximum**c.File.Reserve+99)/100
	}
	return limits
}

func (c *control) exists() bool { return c.Epoch > 0 }

// isOfFormat1 is true until the first step, which shuts out the processes of that format.
func (c *control) isOfFormat1() bool { return c.exists() && c.Step.Number == 0 }

// behind reports whether the control needs the snapshot's rules.
func (c *control) behind(snap *snapshot.Snapshot, id ID) bool {
	if c.Step.Number == 0 {
		return snap.TermsVersion >= c.FileVersion
	}
	return snap.TermsVersion > c.FileVersion && !reflect.DeepEqual(c.File, rulesOf(snap, id))
}

// follow takes the snapshot's rules. A maximum that was set through the API lasts until the file's own changes.
func (c *control) follow(snap *snapshot.Snapshot, id ID) {
	next := rulesOf(snap, id)
	lifeBefore := c.Life
	c.Life = max(c.Life, next.Added)
	if next.Gone && !c.File.Gone {
		c.Life = life(snap.TermsVersion)
	}
	changed := func(pool Pool, _ int64) bool {
		return c.Life != lifeBefore || !reflect.DeepEqual(c.File.Limits.Of(pool), next.Limits.Of(pool))
	}
	// Format 1 does not name the primary.
	newPrimary := c.File.Local != next.Local || cmp.Or(c.File.Primary, next.Primary) != next.Primary
	if changed(All, 0) || newPrimary {
		c.Override = nil
		c.Uncapped = false
		c.Threshold = nil
	}
	c.PartnerOverrides = maps.Clone(c.PartnerOverrides)
	maps.DeleteFunc(c.PartnerOverrides, changed)
	c.File = next
	c.FileVersion = snap.TermsVersion
	c.Shards = max(c.Shards, next.Shards)
}

// commitsAlike reports whether a commit that was made for one control is right for the other.
// A maximum's value plays no part: the shards' room carries that.
func (c *control) commitsAlike(other *control) bool {
	anyValue := func(_, _ int64) bool { return true }
	return c.Life == other.Life && c.Shards == other.Shards &&
		maps.EqualFunc(c.limits(), other.limits(), anyValue) && maps.Equal(c.Draining, other.Draining) &&
		(c.Threshold == nil) == (other.Threshold == nil) && slices.Equal(c.File.Locals, other.File.Locals)
}
