package enforcer

import (
	"sync"

	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/internal/supis"
)

// activity gathers what the next poll tells the deployment. The zero value is ready.
type activity struct {
	mu     sync.Mutex
	unsent sessions.Activity
}

func (a *activity) add(more sessions.Activity) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.unsent.Add(more)
}

func (a *activity) take() sessions.Activity {
	a.mu.Lock()
	defer a.mu.Unlock()
	taken := a.unsent
	a.unsent = sessions.Activity{}
	return taken
}

func (a *activity) noteAsked(s sessions.Session, verdict sessions.Verdict) {
	asked := sessions.Activity{LastAsked: s.AskedAt}
	if verdict.Unnamed {
		asked.Unnamed = []sessions.Unnamed{{Slice: s.Slice, Sessions: 1}}
	}
	if verdict.Refusal != nil {
		asked.Refused = []sessions.Refused{refusedOf(s, *verdict.Refusal)}
	}
	a.add(asked)
}

func (a *activity) noteReleased(release sessions.Release) {
	released := refusedOf(release.Session, sessions.Refusal{Reason: release.Reason})
	released.Released = true
	a.add(sessions.Activity{Refused: []sessions.Refused{released}})
}

func refusedOf(s sessions.Session, refusal sessions.Refusal) sessions.Refused {
	refusal.Reason = cutText(refusal.Reason, sessions.MaxReasonBytes)
	return sessions.Refused{At: now(), UE: supis.Masked(s.SUPI), Slice: s.Slice, Refusal: refusal}
}
