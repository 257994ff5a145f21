package books

import (
	"slices"
	"time"

	"github.com/slicefn/slicefn/shared/store"
)

// Claim is what a local knows of a member that its primary may count. A call about the member is recorded
// before it is made, so no crash loses it. An increase and a decrease are never under way together, so
// neither can overtake the other. The zero value is no claim.
type Claim struct {
	// SUPI is stored nowhere else: the primary knows the member by nothing but it and the session.
	SUPI    string `json:"supi"`
	Session uint8  `json:"session,omitempty"`
	// Counted is false if the primary is known not to count the member, but for the open calls.
	Counted bool       `json:"counted,omitempty"`
	Calls   []OpenCall `json:"calls,omitempty"`
	// Accesses is set for an AMF's decrease that is only passed on. Any other is for both.
	Accesses uint8 `json:"accesses,omitempty"`
}

// Call is one request of a local to its primary.
type Call struct {
	ID store.Revision `json:"id"`
	// Release is true if it takes members away, and false if it asks for room.
	Release bool `json:"release,omitempty"`
}

// OpenCall may still act on the primary, until it has ended or has gone unanswered for long.
type OpenCall struct {
	Call
	Since time.Time `json:"since"`
}

// Stands reports whether the primary may count the member.
func (c Claim) Stands() bool { return c.Counted || len(c.Calls) > 0 }

// Has reports whether a call is open.
func (c Claim) Has(call Call) bool {
	return slices.ContainsFunc(c.Calls, func(open OpenCall) bool { return open.Call == call })
}

// Begin opens a call, unless an opposite one is open; it then says since when. A release is opened only
// if the member is owed to the primary. The claim that it returns Has the call if that may name the member.
func (c Claim) Begin(call Call, owed bool, now time.Time) (next Claim, blockedSince time.Time) {
	if c.Has(call) {
		return c, blockedSince
	}
	next = c
	next.Calls = nil
	beingReleased := false
	for _, open := range c.Calls {
		if now.Sub(open.Since) > unansweredLife {
			next.Counted = next.Counted || !open.Release
			continue
		}
		next.Calls = append(next.Calls, open)
		beingReleased = beingReleased || (open.Release && now.Sub(open.Since) < answerTime)
		if open.Release != call.Release {
			blockedSince = open.Since
		}
	}
	needed := !call.Release || (next.Counted && owed && !beingReleased)
	if needed && blockedSince.IsZero() {
		next.Calls = append(next.Calls, OpenCall{call, now.UTC()})
	}
	if !call.Release {
		next.Accesses = 0
	}
	return next.orNone(), blockedSince
}

// End closes a call. acted says that an ask may have left the member counted, or that a release certainly has not.
func (c Claim) End(call Call, acted bool) Claim {
	if acted && c.Has(call) {
		c.Counted = !call.Release
	}
	c.Calls = slices.DeleteFunc(slices.Clone(c.Calls), func(open OpenCall) bool { return open.Call == call })
	return c.orNone()
}

func (c Claim) orNone() Claim {
	if c.Stands() {
		return c
	}
	return Claim{}
}
