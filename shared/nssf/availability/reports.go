package availability

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/internal/jsontext"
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

func withoutBOM(text string) string { return strings.TrimPrefix(text, "\ufeff") }

func rawJSON(text string) json.RawMessage { return json.RawMessage(withoutBOM(text)) }

func reportingAMF(r *http.Request) (ident.NFID, error) {
	amf, err := sbi.ParseActingNF(r.PathValue("nfId"))
	if err != nil {
		return amf, sbi.Problemf(http.StatusBadRequest, sbi.MandatoryIEIncorrect, "%v", err).About("{nfId}")
	}
	return amf, sbi.CallerOf(r.Context()).MayActAs(amf)
}

func noReport(amf ident.NFID) error {
	return sbi.Problemf(http.StatusNotFound, sbi.ResourceNotFound,
		"NF %s has no availability report: PUT one first", amf)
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
	w.Header().Set("Accept-Encoding", "gzip")
	next := preparedReport{replaces: store.AnyRevision}
	next.report, next.features, err = decodeReport(amf, body)
	if err != nil {
		return err
	}
	next.document = store.Pack(jsontext.Dense(withoutBOM(body)))
	return s.storeReport(w, r, func() (preparedReport, error) { return next, nil })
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
	w.Header().Set("Accept-Encoding", "gzip")
	return s.storeReport(w, r, func() (preparedReport, error) { return s.patchReport(r.Context(), amf, changes) })
}

// preparedReport is ready to be stored. It holds nothing of the text, which may have 32 MB.
type preparedReport struct {
	report   *snapshot.Report
	features sbi.Features
	document store.Packed
	// replaces is the revision of the document that was patched, or AnyRevision.
	replaces store.Revision
}

// patchReport goes by way of the compressed form, so that it never holds the old text and the new at once.
func (s *Service) patchReport(ctx context.Context, amf ident.NFID, changes patch.Patch) (preparedReport, error) {
	old, err := store.FindDocument(ctx, s.Store, documentKey(amf))
	if err != nil {
		return preparedReport{}, err
	}
	text, revision, err := old.Text(ctx)
	if err != nil {
		return preparedReport{}, err
	}
	if revision == store.Absent {
		return preparedReport{}, noReport(amf)
	}
	patched, err := changes.Stream(ctx, text)
	if err != nil {
		return preparedReport{}, err
	}
	next := preparedReport{document: store.Pack(patched), replaces: revision}
	text, err = next.document.Text(ctx)
	if err != nil {
		return preparedReport{}, err
	}
	next.report, next.features, err = decodeReport(amf, text)
	return next, err
}

const reportRetryBudget = 8 * time.Second

// storeReport prepares the report and its answer before its edit, which holds up all others and
// must not wait for memory. It starts again if what they rest on has changed meanwhile.
func (s *Service) storeReport(w http.ResponseWriter, r *http.Request, prepare func() (preparedReport, error)) error {
	ctx := r.Context()
	pacer := store.NewPacer(reportRetryBudget)
	for {
		next, err := prepare()
		if err != nil {
			return err
		}
		snap, err := s.Snapshots.Latest(ctx)
		if err != nil {
			return err
		}
		answer, err := answerReport(r, snap, next.report, next.features)
		if err != nil {
			return err
		}
		outdated, err := s.commitReport(ctx, next, snap.OfferVersion)
		if err != nil {
			return err
		}
		if !outdated {
			return sendOrNoContent(w, answer)
		}
		if !pacer.Pause(ctx) {
			return fmt.Errorf("%w: too many changes of one report at once", store.ErrUnavailable)
		}
	}
}

func sendOrNoContent(w http.ResponseWriter, answer *sbi.Payload) error {
	if answer == nil {
		return sbi.NoContent(w, nil)
	}
	answer.Send(w, http.StatusOK)
	return nil
}

// commitReport writes nothing if the report is outdated, or differs from the stored one only in white space.
func (s *Service) commitReport(ctx context.Context, next preparedReport, offer uint64) (outdated bool, err error) {
	err = s.Snapshots.Update(ctx, func(edit *snapshot.Edit) error {
		snap, err := edit.Base()
		if err != nil {
			return err
		}
		old, err := store.FindDocument(ctx, s.Store, documentKey(next.report.AMF))
		if err != nil {
			return err
		}
		overtaken := next.replaces != store.AnyRevision && next.replaces != old.Revision()
		outdated = overtaken || snap.OfferVersion != offer
		if outdated {
			return nil
		}
		edit.SetReport(next.report)
		return old.Put(ctx, edit.Tx, next.document)
	})
	return outdated, err
}

// answerReport returns the report ∩ what is offered, or nil if that is empty.
func answerReport(
	r *http.Request, snap *snapshot.Snapshot, report *snapshot.Report, features sbi.Features,
) (*sbi.Payload, error) {
	if err := checkServed(snap, report); err != nil {
		return nil, err
	}
	if err := checkMember(snap, report); err != nil {
		return nil, err
	}
	snap, err := snap.Admit(report)
	if err != nil {
		return nil, err
	}
	reported, named := report.TAs()
	isReporter := func(s *snapshot.Supporter) bool { return s.AMF == report.AMF }
	own := viewOf(snap, visibleTAs(snap, reported, named, features), isReporter)
	if len(own) == 0 {
		return nil, nil
	}
	if err := inflight.Need(r.Context(), own.size(features)); err != nil {
		return nil, err
	}
	data, err := own.stream(snap, features)
	if err != nil {
		return nil, err
	}
	payload, err := sbi.EncodeList(r, "authorizedNssaiAvailabilityData", data, struct {
		Features string `json:"supportedFeatures,omitempty"`
	}{features.String()})
	return &payload, err
}

// checkMember keeps strangers out of a set that lists its AMFs: one report ends a set's declared coverage.
func checkMember(snap *snapshot.Snapshot, report *snapshot.Report) error {
	members := snap.Network.AMFSets[report.Set].AMFs
	if len(members) == 0 || slices.Contains(members, report.AMF) {
		return nil
	}
	return sbi.Problemf(http.StatusForbidden, sbi.NotAuthorized,
		"NF %s is not one of the AMFs of set %s: add it to amfSets.%[2]s.amfs in the network file",
		report.AMF, report.Set).About("/amfSetId")
}

// checkServed refuses a report of which nothing is ours. One that is partly ours is taken (TS 29.531 6.2.7.3).
func checkServed(snap *snapshot.Snapshot, report *snapshot.Report) error {
	refuse := func(format string, args ...any) error {
		return sbi.Problemf(http.StatusForbidden, sbi.SNSSAINotSupported, format, args...)
	}
	if !report.Set.IsZero() && !snap.Serves(report.Set.PLMN) {
		return refuse("amfSetId %s is of a PLMN that is not served: add %s to plmns in the network file",
			report.Set, report.Set.PLMN)
	}
	anyTA := false
	for _, support := range report.Support {
		matching := snap.Matching(support.SNSSAIs)
		var previous ident.PLMN
		for tas := range support.TAs.Ranges() {
			if tas.PLMN == previous || !snap.Serves(tas.PLMN) {
				continue
			}
			previous = tas.PLMN
			anyTA = true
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
	err = s.Snapshots.Update(r.Context(), func(edit *snapshot.Edit) error {
		return RemoveReport(r.Context(), s.Store, edit, amf)
	})
	return sbi.NoContent(w, err)
}

// RemoveReport adds the removal of an AMF's report to an edit.
func RemoveReport(ctx context.Context, s store.Store, edit *snapshot.Edit, amf ident.NFID) error {
	old, err := store.FindDocument(ctx, s, documentKey(amf))
	if err != nil {
		return err
	}
	if old.Revision() == store.Absent {
		return noReport(amf)
	}
	old.Delete(edit.Tx)
	edit.RemoveReport(amf)
	return nil
}
