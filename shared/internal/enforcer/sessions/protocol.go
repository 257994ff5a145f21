package sessions

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
)

// Deployment is what an enforcer asks: a Registry in its own process, or a Remote one. Each call may be repeated.
type Deployment interface {
	// Judge decides on a new session. One that it lets in holds its places until a report says what became of it.
	Judge(ctx context.Context, session Session) (Verdict, error)
	Report(ctx context.Context, report Report) error
	// Poll stores an enforcer's activity, and tells it what calls for a review.
	Poll(ctx context.Context, activity Activity) (Marks, error)
	// Review goes through one page of sessions.
	Review(ctx context.Context, review Review) (Reviewed, error)
	// Roster lists one page of the open sessions, with no SUPI.
	Roster(ctx context.Context, page Page) (Roster, error)
}

// Verdict is the answer to a new session.
type Verdict struct {
	// Refusal is nil if the session may open.
	Refusal *Refusal `json:"refusal,omitempty"`
	// Unnamed is true if the network file has no such slice.
	Unnamed bool `json:"unnamed,omitempty"`
}

// Report is something that an enforcer saw. It has one member.
type Report struct {
	Opened  *Opened  `json:"opened,omitempty"`
	Ended   *Ended   `json:"ended,omitempty"`
	Deleted *Deleted `json:"deleted,omitempty"`
	Moved   *Moved   `json:"moved,omitempty"`
	Started *Started `json:"started,omitempty"`
}

// Opened is a session that the SMF has taken.
type Opened struct {
	Session
	// Unjudged is true if it was let through with no verdict.
	Unjudged bool `json:"unjudged,omitempty"`
}

// Ended is the end of a UE's session with some id.
type Ended struct {
	UE UEKey `json:"ue"`
	ID uint8 `json:"id"`
	Cutoff
}

// Cutoff keeps an end from a later session that has the same id. Either time may be zero.
type Cutoff struct {
	AskedBefore  time.Time `json:"askedBefore,omitzero"`
	OpenedBefore time.Time `json:"openedBefore,omitzero"`
}

// EndOf returns the end of just that session.
func EndOf(s Session) *Ended {
	return &Ended{UE: KeyOf(s.SUPI), ID: s.ID, Cutoff: Cutoff{AskedBefore: justAfter(s.AskedAt)}}
}

func justAfter(t time.Time) time.Time { return t.Add(time.Nanosecond) }

// Deleted is the end of the session that had an SM context at some time.
type Deleted struct {
	Context string    `json:"context"`
	At      time.Time `json:"at"`
}

// Moved is a session that another AMF has taken over.
type Moved struct {
	Context string `json:"context"`
	AMF     AMF    `json:"amf"`
}

// Started is an AMF or an SMF at some addresses, each a host and a port. Another that was there before has died.
type Started struct {
	ID        ident.NFID `json:"id"`
	Addresses []string   `json:"addresses"`
	At        time.Time  `json:"at"`
}

// MaxAddresses is the most that one NF is known by.
const MaxAddresses = 16

// Check refuses a report that cannot be stored.
func (r Report) Check() error {
	switch {
	case r.Opened != nil && !r.Opened.isOpen():
		return errors.New("an opened session needs its SM context")
	case r.Opened != nil:
		return r.Opened.Check()
	case r.Ended != nil && !r.Ended.UE.isValid():
		return errors.New("the UE's key is malformed")
	case r.Ended != nil:
		return nil
	case r.Deleted != nil:
		return checkURIs(r.Deleted.Context)
	case r.Moved != nil:
		return checkURIs(r.Moved.Context, r.Moved.AMF.Root, r.Moved.AMF.StatusURI)
	case r.Started != nil && len(r.Started.Addresses) > MaxAddresses:
		return fmt.Errorf("an NF has at most %d addresses", MaxAddresses)
	case r.Started != nil:
		return checkURIs(r.Started.Addresses...)
	}
	return errors.New("the report is empty")
}

func checkURIs(uris ...string) error {
	for _, uri := range uris {
		if uri == "" || len(uri) > MaxURIBytes {
			return fmt.Errorf("an address must have 1 to %d bytes", MaxURIBytes)
		}
	}
	return nil
}

// Marks tells an enforcer when to ask for a review. A mark changes with anything that may concern open sessions.
type Marks struct {
	// All is the mark of every session.
	All    string                     `json:"all"`
	Slices map[ident.SNSSAI]SliceMark `json:"slices"`
	// Due is true if some session has waited for a time that has now come.
	Due bool `json:"due,omitempty"`
}

// SliceMark is what an enforcer knows of a slice.
type SliceMark struct {
	Mark string `json:"mark"`
	// NRF is the discovery URI of an instance that is up, if there is one.
	NRF string `json:"nrf,omitempty"`
}

// Page is a place in a walk over sessions. The zero value is its start.
type Page struct {
	After string `json:"after,omitempty"`
}

// Review names the sessions to go through: those that are due, or those of a slice, or else all.
type Review struct {
	Due   bool          `json:"due,omitempty"`
	Slice *ident.SNSSAI `json:"snssai,omitempty"`
	Page
}

// Reviewed is what came of a page. Next is nil after the last.
type Reviewed struct {
	// Releases are the caller's to ask for. Those that it does not report as ended are handed out again later.
	Releases []Release `json:"releases,omitempty"`
	Next     *Page     `json:"next,omitempty"`
}

// Release is a session that may no longer stay.
type Release struct {
	Session
	Reason string `json:"reason"`
	// IsRepeat is true if it has been handed out before.
	IsRepeat bool `json:"repeat,omitempty"`
}

// Roster is a page of open sessions. Next is nil after the last.
type Roster struct {
	Entries []Entry `json:"entries,omitempty"`
	Next    *Page   `json:"next,omitempty"`
}

// Entry is an open session.
type Entry struct {
	UE       UEKey     `json:"ue"`
	ID       uint8     `json:"id"`
	Context  string    `json:"context"`
	OpenedAt time.Time `json:"openedAt"`
}

// End returns the end of just that session.
func (e Entry) End() *Ended {
	return &Ended{UE: e.UE, ID: e.ID, Cutoff: Cutoff{OpenedBefore: justAfter(e.OpenedAt)}}
}
