package admin

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/enforcer/sessions"
	"github.com/slicefn/slicefn/shared/internal/supis"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Sessions is a page of the PDU sessions that enforcers have seen open.
type Sessions struct {
	Sessions []Session `json:"sessions"`
	// Next is the value of after for the next page. It is empty on the last.
	Next string `json:"next,omitempty"`
}

// Session is an open PDU session.
type Session struct {
	// UE has only the end of the SUPI, unless the request asks to reveal it.
	UE string `json:"ue"`
	ID uint8  `json:"pduSessionId"`
	// Slice is empty if the network file does not name it.
	Slice  network.SliceName `json:"slice,omitempty"`
	SNSSAI ident.SNSSAI      `json:"snssai"`
	DNN    string            `json:"dnn,omitempty"`
	// TAI is where the UE was when it asked, if the AMF said.
	TAI   string    `json:"tai,omitempty"`
	Since time.Time `json:"since"`
	// State is open, unjudged, uncounted or releasing. Reason says why it is being released.
	State  string `json:"state"`
	Reason string `json:"reason,omitempty"`
}

// Forget asks to drop sessions that the core no longer has: those of a UE, of a slice, or all.
type Forget struct {
	UE string `json:"ue,omitempty"`
	// Slice is a name or an S-NSSAI.
	Slice string `json:"slice,omitempty"`
	All   bool   `json:"all,omitempty"`
	// After is the Next of the last answer.
	After string `json:"after,omitempty"`
}

// Forgotten counts the sessions that one request dropped. Next is empty when none is left.
type Forgotten struct {
	Sessions int    `json:"sessions"`
	Next     string `json:"next,omitempty"`
}

// sessionsPerAnswer is about the most that one answer lists.
const sessionsPerAnswer = 1000

func (s *Service) sessions() *sessions.Registry { return sessions.New(s.platform()) }

func parseSUPI(text string) (string, error) {
	kind, rest, _ := strings.Cut(strings.TrimSpace(text), "-")
	kind = strings.ToLower(kind)
	isSUPI := kind == "imsi" || kind == "nai" || kind == "gci" || kind == "gli"
	if !isSUPI || rest == "" || strings.HasPrefix(rest, "...") || len(text) > sessions.MaxIDBytes {
		return "", errors.New("is not a whole SUPI: write one such as imsi-001010000000001")
	}
	return kind + "-" + rest, nil
}

// sessionFilter reads a UE and a slice, of which either may be empty.
func sessionFilter(snap *snapshot.Snapshot, ue, slice string) (sessions.Filter, error) {
	var filter sessions.Filter
	reader := caseReader{snap: snap}
	filter.SUPI = read(&reader, "ue", ue, parseSUPI)
	if strings.TrimSpace(slice) != "" {
		filter.Slice = new(read(&reader, "slice", slice, reader.snssai))
	}

	if reader.err != nil {
		return filter, sbi.Problemf(http.StatusBadRequest, sbi.MandatoryIEIncorrect, "%v", reader.err)
	}
	return filter, nil
}

func pageAfter(after string) (sessions.Page, error) {
	page := sessions.Page{After: after}
	return page, page.Check()
}

func nextOf(page *sessions.Page) string {
	if page == nil {
		return ""
	}
	return page.After
}

func (s *Service) getSessions(w http.ResponseWriter, r *http.Request) error {
	query := sbi.ParseQuery(r.URL.RawQuery)
	reveals := sbi.Param(query, "reveal", sbi.Optional, strconv.ParseBool)
	page := sbi.Param(query, "after", sbi.Optional, pageAfter)
	if err := query.Err(); err != nil {
		return err
	}

	snap, err := s.Snapshots.Latest(r.Context())
	if err != nil {
		return err
	}

	filter, err := sessionFilter(snap, r.URL.Query().Get("ue"), r.URL.Query().Get("slice"))
	if err != nil {
		return err
	}

	listed, next, err := s.listSessions(r.Context(), filter, page)
	if err != nil {
		return err
	}

	describe := func(session sessions.Listed) Session { return describeSession(snap, session, reveals) }
	return sbi.Respond(w, r, http.StatusOK, Sessions{Sessions: listOf(listed, describe), Next: nextOf(next)})
}

func (s *Service) listSessions(
	ctx context.Context, filter sessions.Filter, page sessions.Page,
) (all []sessions.Listed, next *sessions.Page, _ error) {
	registry := s.sessions()
	for next = &page; next != nil && len(all) < sessionsPerAnswer; {
		listed, after, err := registry.List(ctx, filter, *next)
		if err != nil {
			return nil, nil, err
		}

		all = append(all, listed...)
		next = after
	}
	return all, next, nil
}

func describeSession(snap *snapshot.Snapshot, s sessions.Listed, reveals bool) Session {
	shown := Session{
		UE: supis.Masked(s.SUPI), ID: s.ID, Slice: nameOf(snap, s.Slice), SNSSAI: s.Slice, DNN: s.DNN,
		Since: s.OpenedAt, State: string(s.State), Reason: s.Reason,
	}
	if reveals {
		shown.UE = s.SUPI
	}
	if tai := s.TAI(); !tai.IsZero() {
		shown.TAI = tai.String()
	}
	return shown
}

func nameOf(snap *snapshot.Snapshot, id ident.SNSSAI) network.SliceName {
	if slice := snap.Slice(id); slice != nil {
		return slice.Name
	}
	return ""
}

func (s *Service) forgetSessions(w http.ResponseWriter, r *http.Request) error {
	ctx := r.Context()
	request, err := readJSON[Forget](w, r)
	if err != nil {
		return err
	}

	page, err := pageAfter(request.After)
	if err != nil {
		return incorrect("/after", "%v", err)
	}

	snap, err := s.Snapshots.Latest(ctx)
	if err != nil {
		return err
	}

	filter, err := sessionFilter(snap, request.UE, request.Slice)
	if err != nil {
		return err
	}
	if request.All != (filter == sessions.Filter{}) {
		return incorrect("/all", "give a ue, a slice or both, or else all")
	}

	if request.After == "" {
		if err := s.record(r, "forgot "+describeFilter(filter)); err != nil {
			return err
		}
	}

	registry := s.sessions()
	listed, next, err := registry.List(ctx, filter, page)
	if err != nil {
		return err
	}

	if err := registry.Forget(ctx, listed); err != nil {
		return err
	}

	return sbi.Respond(w, r, http.StatusOK, Forgotten{Sessions: len(listed), Next: nextOf(next)})
}

func describeFilter(filter sessions.Filter) string {
	text := "the sessions"
	if filter.SUPI != "" {
		text += " of " + supis.Masked(filter.SUPI)
	}

	if filter.Slice == nil {
		return text + " on all slices"
	}
	return fmt.Sprint(text, " on ", *filter.Slice)
}
