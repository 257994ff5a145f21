// Package books holds what the NSACFs of a hierarchy keep on record of each other, and the rules by
// which it changes. It reads and writes nothing: quota stores each record in one commit with the counts.
package books

import (
	"time"

	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

const (
	// GrantEcho is how long after a grant a request was most likely made before it, and so gets the same.
	GrantEcho = 50 * time.Millisecond
	// A call that is younger than this may yet be answered.
	answerTime = sbi.CallTimeout
	// A call that was not answered may still arrive and act for this long.
	unansweredLife = 2 * time.Minute
)

// Share is what a primary has handed to one local. It counts as used, and is never less than that
// local's maximum or its count.
type Share struct {
	Size      int64     `json:"size"`
	GrantedAt time.Time `json:"grantedAt,omitzero"`
	// Update names the local-maxima update that is under way, or that went unanswered. There is only one,
	// so that none overtakes another.
	Update      store.Revision `json:"recall,omitempty"`
	UpdateSince time.Time      `json:"recallSince,omitzero"`
	// Retold is set when an answer told the local its size during that update, which then proves nothing.
	Retold bool `json:"retold,omitempty"`
	// Untold is set until the local has acknowledged its size and threshold in a top-up.
	Untold bool `json:"untold,omitempty"`
	// Threshold is the one of the last top-up that it acknowledged, or 0. The first release kept no note of it,
	// and left Known false.
	Threshold int64 `json:"threshold,omitempty"`
	Known     bool  `json:"known,omitempty"`
}

// Room is what a primary can still hand out.
type Room struct {
	Free int64
	// Overdrawn is true if more is out or in use than the maximum allows, as after it was lowered.
	Overdrawn bool
}

// Grant is a primary's answer to a local.
type Grant struct {
	// Size is the local's whole share, or 0 if it must not be told one.
	Size int64
	// Grown is true if the share has just grown.
	Grown bool
	// Short is true if it should have grown, but nothing was free.
	Short bool
}

// Grow adds what is wanted, as far as there is room, for an answer to the local.
func (s *Share) Grow(wanted int64, room Room, now time.Time) Grant {
	if *s == (Share{}) && min(wanted, room.Free) > 0 {
		s.Known = true
	}
	grant := Grant{Grown: now.Sub(s.GrantedAt).Abs() < GrantEcho}
	if !grant.Grown && wanted > 0 {
		more := min(wanted, room.Free)
		grant.Grown = more > 0
		grant.Short = !grant.Grown
		if grant.Grown {
			s.Size += more
			s.GrantedAt = now.UTC()
		}
	}
	if grant.Grown || !room.Overdrawn {
		grant.Size = s.Size
		s.Retold = s.Update != ""
	}
	return grant
}

// NoteAnswer records that an answer carries a threshold, or 0. The answer may be lost, so a new one
// needs an update too.
func (s *Share) NoteAnswer(threshold int64) { s.Untold = s.Untold || threshold != s.Threshold }

// Holds reports whether the local has acknowledged its size, and has the given threshold or 0.
func (s *Share) Holds(threshold int64) bool { return s.Known && !s.Untold && s.Threshold == threshold }

func (s *Share) beginUpdate(update store.Revision, now time.Time) bool {
	if s.Update != "" && now.Sub(s.UpdateSince) <= unansweredLife {
		return false
	}
	s.Update, s.UpdateSince, s.Retold = update, now.UTC(), false
	return true
}

func (s *Share) endUpdate() { s.Update, s.UpdateSince, s.Retold = "", time.Time{}, false }

// BeginRecall must come before a local's maximum is lowered. It has begun if Update names it.
func (s *Share) BeginRecall(update store.Revision, target int64, now time.Time) {
	if target < s.Size {
		s.beginUpdate(update, now)
	}
}

// EndRecall follows an acknowledged update. needed is the larger of that maximum and a later count.
func (s *Share) EndRecall(update store.Revision, needed int64) {
	if s.Update != update {
		return
	}
	if !s.Retold {
		s.Size = min(s.Size, needed)
	}
	s.GrantedAt = time.Time{}
	s.endUpdate()
}

// BeginTopUp grows the share before the local is told of it unasked. It has begun if Update names it.
func (s *Share) BeginTopUp(update store.Revision, wanted int64, room Room, now time.Time) {
	if !room.Overdrawn && s.beginUpdate(update, now) {
		s.Size += max(0, min(wanted, room.Free))
		s.Untold = true
	}
}

// EndTopUp follows an acknowledged update.
func (s *Share) EndTopUp(update store.Revision, threshold int64) {
	if s.Update != update {
		return
	}
	s.Untold, s.Threshold, s.Known = s.Retold, threshold, true
	s.endUpdate()
}

// Terms is what a primary tells a local. What it leaves out stays as it is (TS 23.502 4.2.11.2a step 8).
type Terms struct {
	Share, Threshold *int64
	// QuotaControl ends a threshold.
	QuotaControl bool
}

// ThresholdAfter returns the threshold of a local that had the given one.
func (t Terms) ThresholdAfter(old *int64) *int64 {
	if t.QuotaControl || t.Threshold != nil {
		return t.Threshold
	}
	return old
}
