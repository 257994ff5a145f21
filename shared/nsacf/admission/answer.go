package admission

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/hierarchy"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
)

// response is a UeACResponseData or a PduACResponseData.
type response struct {
	Failures  map[string][]failure `json:"acuFailureList,omitempty"`
	UEGrants  []hierarchy.Grant    `json:"ueAdmissionList,omitempty"`
	PDUGrants []hierarchy.Grant    `json:"pduAdmissionList,omitempty"`
	Features  string               `json:"supportedFeatures,omitempty"`
}

type failure struct {
	SNSSAI  sbi.SNSSAI `json:"snssai"`
	Reason  string     `json:"reason"`
	Home    sbi.PLMN   `json:"plmnId,omitzero"`
	Session *uint8     `json:"pduSessionId,omitempty"`
}

const maxExplained = 8

func answer(w http.ResponseWriter, r *http.Request, request *request, batches []*batch) error {
	result, succeeded := response{Failures: map[string][]failure{}, Features: request.features.String()}, false
	var explained []string
	for _, b := range batches {
		for _, o := range b.operations {
			reasons := b.reasons(o)
			succeeded = succeeded || len(reasons) == 0 || o.Outcome.Partly
			result.fail(o, request.kind, reasons)
			if len(reasons) > 0 && len(explained) < maxExplained && !slices.Contains(explained, b.explain(o)) {
				explained = append(explained, b.explain(o))
			}
		}
		if b.grant != nil && request.kind == quota.UEs {
			result.UEGrants, succeeded = append(result.UEGrants, *b.grant), true
		} else if b.grant != nil {
			result.PDUGrants, succeeded = append(result.PDUGrants, *b.grant), true
		}
	}
	switch {
	case !succeeded && len(controlled(batches)) == 0:
		return sbi.Problemf(http.StatusForbidden, sbi.SliceNotFound, "%s", strings.Join(explained, ". "))
	case !succeeded:
		return sbi.Problemf(http.StatusForbidden, sbi.AllSliceFailed, "%s", strings.Join(explained, ". "))
	case len(result.Failures)+len(result.UEGrants)+len(result.PDUGrants) == 0:
		return sbi.NoContent(w, nil)
	}
	return sbi.Respond(w, r, http.StatusOK, result)
}

func (r *response) fail(o *operation, kind quota.Kind, reasons []string) {
	for _, reason := range reasons {
		item := failure{SNSSAI: sbi.WireSNSSAI(o.snssai), Reason: reason}
		if !o.plmn.IsZero() {
			item.Home = sbi.WirePLMN(o.plmn)
		}
		if kind == quota.PDUs {
			item.Session = &o.Session
		}
		r.Failures[o.SUPI] = append(r.Failures[o.SUPI], item)
	}
}

// reasons names the access type where a limit holds for only one (TS 23.502 4.2.11.2).
func (b *batch) reasons(o *operation) []string {
	if b.slice == nil && !o.remapped {
		return []string{string(sbi.SliceNotFound)}
	}
	return lists.Map(o.Outcome.Full, func(pool quota.Pool) string {
		reason := "EXCEED_MAX_UE_NUM"
		if b.id.Kind == quota.PDUs {
			reason = "EXCEED_MAX_PDU_NUM"
		}
		access := ident.Access(pool)
		if counted := b.slice.Admission.Access; len(counted) == 1 {
			access = counted[0]
		}
		return reason + map[ident.Access]string{ident.Access3GPP: "_3GPP", ident.AccessNon3GPP: "_N3GPP"}[access]
	})
}

func (b *batch) explain(o *operation) string {
	switch {
	case b.abroad:
		return fmt.Sprintf("%s is a value of the visited network: send the home S-NSSAI too", o.snssai)
	case b.slice == nil && b.foreign:
		return fmt.Sprintf("%s of PLMN %s maps to no slice that is subject to admission control: see partners.%[2]s.mapping", o.snssai, o.plmn)
	case b.slice == nil:
		return notControlled(o.snssai)
	}
	where := ""
	if pool := o.Outcome.Full[0]; pool != quota.All {
		where = " for " + string(pool)
	}
	return fmt.Sprintf("%s (%s) has no room for more %s%s", b.id.SNSSAI, b.slice.Name, b.id.Kind.Noun(), where)
}

func notControlled(id ident.SNSSAI) string {
	return fmt.Sprintf("%s is not subject to admission control: no slice with that S-NSSAI has `admission` in the network file", id)
}
