package selection

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

const (
	homeTimeout = 3 * time.Second
	// Short, so that the partner's weights and outages still show.
	homeCacheLife = 5 * time.Second
	homeCacheSize = 1024
)

// homeNSSFs asks partners' NSSFs for home-routed sessions, and remembers their answers briefly.
type homeNSSFs struct {
	peers sbi.Doer

	mu      sync.Mutex
	answers map[Referral]homeAnswer
}

type homeAnswer struct {
	instance nsiInformation
	expires  time.Time
}

// homeDeadline leaves a caller that says how long it waits (TS 29.500 5.2.3.3.3) time to hear of a failure.
func homeDeadline(r *http.Request) time.Duration {
	if millis, err := strconv.ParseUint(r.Header.Get("3gpp-Sbi-Max-Rsp-Time"), 10, 31); err == nil && millis > 0 {
		return min(homeTimeout, time.Duration(millis)*time.Millisecond*4/5)
	}
	return homeTimeout
}

func (h *homeNSSFs) instance(r *http.Request, self ident.NFID, referral Referral) (nsiInformation, error) {
	h.mu.Lock()
	known := h.answers[referral]
	h.mu.Unlock()
	if time.Now().Before(known.expires) {
		return known.instance, nil
	}
	ctx, cancel := context.WithTimeout(r.Context(), homeDeadline(r))
	defer cancel()
	instance, err := h.ask(ctx, self, referral)
	if err == nil {
		h.mu.Lock()
		defer h.mu.Unlock()
		if len(h.answers) == homeCacheSize {
			clear(h.answers)
		}
		h.answers[referral] = homeAnswer{instance, time.Now().Add(homeCacheLife)}
	}
	return instance, err
}

func (h *homeNSSFs) ask(ctx context.Context, self ident.NFID, referral Referral) (nsiInformation, error) {
	// TS 29.531 5.2.2.2.3: the home value goes in sNssai.
	session, err := json.Marshal(struct {
		SNSSAI  sbi.SNSSAI `json:"sNssai"`
		Roaming string     `json:"roamingIndication"`
	}{sbi.WireSNSSAI(referral.SNSSAI), homeRouted})
	if err != nil {
		return nsiInformation{}, err
	}
	query := url.Values{"nf-type": {"NSSF"}, "nf-id": {self.String()}, procedureParams[PDUSession]: {string(session)}}
	reply, err := h.peers.Do(ctx, sbi.Call{
		Method: http.MethodGet, Home: referral.Home,
		URI: referral.APIRoot + "/nnssf-nsselection/v2/network-slice-information?" + query.Encode(),
	})
	who := fmt.Sprintf("the NSSF of PLMN %s at %s", referral.Home, referral.APIRoot)
	if err == nil && reply.FoundAt != "" {
		who = fmt.Sprintf("the NSSF of PLMN %s at %s", referral.Home, reply.FoundAt)
	}
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return nsiInformation{}, sbi.Problemf(http.StatusGatewayTimeout, sbi.TargetNFNotReachable, "%s did not answer in time", who)
	case err != nil:
		return nsiInformation{}, sbi.Problemf(http.StatusGatewayTimeout, sbi.TargetNFNotReachable, "%s cannot be reached: %v", who, err)
	case reply.Status == http.StatusOK:
		return readInstance(who, reply.Body)
	case reply.FromProxy():
		return nsiInformation{}, sbi.Problemf(http.StatusGatewayTimeout, sbi.TargetNFNotReachable, "%s cannot be reached: %s answered %s",
			who, ident.Quote(reply.Header.Get("Server")), reply.Describe())
	}
	// Open5GS refuses an unknown slice with a 403 that has no cause.
	cause, _ := reply.Problem()
	if reply.Status == http.StatusForbidden && (cause == sbi.SNSSAINotSupported || cause == "") {
		return nsiInformation{}, Refusal(fmt.Sprintf("%s refused home S-NSSAI %s: %s", who, referral.SNSSAI, reply.Describe()))
	}
	return nsiInformation{}, sbi.Problemf(http.StatusBadGateway, sbi.InboundServerError, "%s answered %s", who, reply.Describe())
}

func readInstance(who, body string) (nsiInformation, error) {
	var faults sbi.Faults
	object := faults.Body(body).Object().Need("nsiInformation").Object()
	instance := nsiInformation{
		Discovery:   sbi.String(object.Need("nrfId")),
		ID:          network.InstanceID(sbi.String(object.Get("nsiId"))),
		Management:  cmp.Or(sbi.String(object.Get("nrfNfMgtUri")), sbi.String(object.Get("nrfNfManagementUri"))),
		AccessToken: sbi.String(object.Get("nrfAccessTokenUri")),
	}
	required := object.Get("nrfOauth2Required").Object()
	if oauth2 := (oauth2Required{stated(required.Get("nnrf-disc")), stated(required.Get("nnrf-nfm"))}); oauth2 != (oauth2Required{}) {
		instance.OAuth2 = &oauth2
	}
	if instance.Discovery == "" && faults.Err() == nil {
		object.Get("nrfId").Failf("is empty")
	}
	if err := faults.Err(); err != nil {
		return nsiInformation{}, sbi.Problemf(http.StatusBadGateway, sbi.InboundServerError, "%s sent an answer that cannot be used: %v", who, err)
	}
	return instance, nil
}

func stated(v sbi.Value) *bool {
	if !v.Present() {
		return nil
	}
	return new(v.Bool())
}
