package availability

import (
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/probe"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/sbi/patch"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

// A report is kept twice in one commit: as it was sent, for PATCH, and compiled, in the snapshot.
func documentKey(amf ident.NFID) store.Key {
	return store.Key{Table: store.NSSF, Partition: "report#" + amf.String(), Sort: "document"}
}

type document = store.Record[json.RawMessage]

func rawJSON(text string) json.RawMessage { return json.RawMessage(strings.TrimPrefix(text, "\ufeff")) }

func reportingAMF(r *http.Request) (ident.NFID, error) {
	amf, err := ident.ParseNFID(r.PathValue("nfId"))
	if err != nil {
		return amf, sbi.Problemf(http.StatusBadRequest, sbi.MandatoryIEIncorrect, "%v", err).About("{nfId}")
	}
	return amf, sbi.CallerOf(r.Context()).MayActAs(amf)
}

func noReport(amf ident.NFID) error {
	return sbi.Problemf(http.StatusNotFound, sbi.ResourceNotFound, "NF %s has no availability report: PUT one first", amf)
}

// PutReport serves TS 29.531 5.3.2.2.
func (s *Service) PutReport(w http.ResponseWriter, r *http.Request) error {
	amf, err := reportingAMF(r)
	if err != nil {
		return err
	}
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	return s.storeReport(w, r, amf, func(document) (string, error) { return body, nil })
}

// PatchReport serves TS 29.531 5.3.2.2. free5GC's paths start at the array, and are taken too.
func (s *Service) PatchReport(w http.ResponseWriter, r *http.Request) error {
	amf, err := reportingAMF(r)
	if err != nil {
		return err
	}
	changes, err := patch.Read(w, r, "/"+reportArray)
	if err != nil {
		return err
	}
	return s.storeReport(w, r, amf, func(old document) (string, error) {
		if !old.Exists() {
			return "", noReport(amf)
		}
		return changes.Apply(old.Value)
	})
}

// revised is a report that is ready to replace the old document.
type revised struct {
	old      document
	text     string
	report   *snapshot.Report
	features sbi.Features
}

func (s *Service) revise(ctx context.Context, amf ident.NFID, next func(document) (string, error)) (r revised, err error) {
	if r.old, err = store.Load[json.RawMessage](ctx, s.Store, documentKey(amf)); err != nil {
		return r, err
	}
	if r.text, err = next(r.old); err == nil {
		r.report, r.features, err = decodeReport(amf, r.text)
	}
	return r, err
}

// storeReport patches and decodes before its edit, which holds up all others. It does so again
// within the edit only if the same AMF's document has changed meanwhile.
func (s *Service) storeReport(w http.ResponseWriter, r *http.Request, amf ident.NFID, next func(document) (string, error)) error {
	w.Header().Set("Accept-Encoding", "gzip")
	ready, err := s.revise(r.Context(), amf, next)
	if err != nil {
		return err
	}
	var answer *sbi.Payload
	err = s.Snapshots.Update(r.Context(), func(edit *snapshot.Edit) error {
		snap, err := edit.Base()
		if err != nil {
			return err
		}
		stored, err := s.Store.Get(r.Context(), documentKey(amf))
		if err == nil && stored.Revision != ready.old.Revision {
			ready, err = s.revise(r.Context(), amf, next)
		}
		if err == nil {
			answer, err = answerReport(r, snap, ready.report, ready.features)
		}
		if err == nil {
			ready.old.Put(edit.Tx, rawJSON(ready.text))
			edit.SetReport(ready.report)
		}
		return err
	})
	if err != nil || answer == nil {
		return sbi.NoContent(w, err)
	}
	answer.Send(w, http.StatusOK)
	return nil
}

// answerReport returns the report ∩ what is offered, or nil if that is empty.
func answerReport(r *http.Request, snap *snapshot.Snapshot, report *snapshot.Report, features sbi.Features) (*sbi.Payload, error) {
	if err := checkServed(snap, report); err != nil {
		return nil, err
	}
	snap = snap.With(report)
	reported := ident.Union(sbi.Each(report.Support, func(s snapshot.Support) ident.TASet { return s.TAs })...)
	own := viewOf(snap, visibleTAs(snap, reported, ident.TASet{}, features), func(s *snapshot.Supporter) bool { return s.AMF == report.AMF })
	data, err := own.encode(snap, features)
	if err != nil || len(data) == 0 {
		return nil, err
	}
	payload, err := sbi.Encode(r, struct {
		Data     []authorizedData `json:"authorizedNssaiAvailabilityData"`
		Features string           `json:"supportedFeatures,omitempty"`
	}{data, features.String()})
	return &payload, err
}

// checkServed refuses a report of which nothing is ours. One that is partly ours is taken (TS 29.531 6.2.7.3).
func checkServed(snap *snapshot.Snapshot, report *snapshot.Report) error {
	refuse := func(format string, args ...any) error {
		return sbi.Problemf(http.StatusForbidden, sbi.SNSSAINotSupported, format, args...)
	}
	if !report.Set.IsZero() && !snap.Serves(report.Set.PLMN) {
		return refuse("amfSetId %s is of a PLMN that is not served: add %s to plmns in the network file", report.Set, report.Set.PLMN)
	}
	anyTA := false
	for _, support := range report.Support {
		matching := snap.Matching(support.SNSSAIs)
		var previous ident.PLMN
		for tas := range support.TAs.Ranges() {
			if tas.PLMN == previous || !snap.Serves(tas.PLMN) {
				continue
			}
			previous, anyTA = tas.PLMN, true
			if known := matching.Within(&snap.Across(tas.PLMN).Declared); known.Len() > 0 {
				return nil
			}
		}
	}
	if !anyTA && isProbe(snap, report) {
		return nil
	}
	if !anyTA {
		return refuse("none of the reported TAs is in a PLMN that is served: add theirs to plmns in the network file")
	}
	return refuse("none of the reported S-NSSAIs is a slice of this PLMN: add them under slices in the network file")
}

func isProbe(snap *snapshot.Snapshot, report *snapshot.Report) bool {
	if len(report.Support) != 1 || !report.Set.IsZero() {
		return false
	}
	tas := report.Support[0].TAs
	return tas.Len() == 1 && tas.First().PLMN == probe.PLMN(snap.Network.PLMNs)
}

// DeleteReport serves TS 29.531 5.3.2.6.
func (s *Service) DeleteReport(w http.ResponseWriter, r *http.Request) error {
	amf, err := reportingAMF(r)
	if err != nil {
		return err
	}
	return sbi.NoContent(w, s.Snapshots.Update(r.Context(), func(edit *snapshot.Edit) error { return RemoveReport(r.Context(), s.Store, edit, amf) }))
}

// RemoveReport adds the removal of an AMF's report to an edit.
func RemoveReport(ctx context.Context, s store.Store, edit *snapshot.Edit, amf ident.NFID) error {
	old, err := store.Load[json.RawMessage](ctx, s, documentKey(amf))
	if err != nil {
		return err
	}
	if !old.Exists() {
		return noReport(amf)
	}
	old.Delete(edit.Tx)
	edit.RemoveReport(amf)
	return nil
}
