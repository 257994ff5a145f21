// Package smoke exercises each API of a deployment without disturbing it. Its AMF reports and
// subscribes in a PLMN that is not served, its UE comes and goes in one request, and it asks the
// NSCE only for a service that does not exist, since any other would be billed. Its booking
// is cancelled long before it starts.
package smoke

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/probe"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

// Exchange sends one request to the deployment. target is a path and a query. A body in gzip goes as JSON with that encoding.
type Exchange func(ctx context.Context, method, target string, body []byte) (*sbi.Reply, error)

// Check is the outcome of one request.
type Check struct{ Verdict, Name, Note string }

const failed = "FAILED"

// Failed reports whether the answer was wrong.
func (c Check) Failed() bool { return c.Verdict == failed }

func (c Check) String() string { return fmt.Sprintf("%-8s%-34s%s", c.Verdict, c.Name, c.Note) }

type run struct {
	ctx      context.Context
	exchange Exchange
	report   func(Check)
	net      *network.Network
	nf       ident.NFID
}

// Run reports each check. Its error is for a deployment that cannot be checked at all.
func Run(ctx context.Context, exchange Exchange, report func(Check)) error {
	running, err := runningNetwork(ctx, exchange)
	if err != nil {
		return err
	}
	report(Check{"ok", "operator's API", fmt.Sprint("network version ", running.Version)})
	// An interrupt must not stop the run before it has cleaned up.
	r := run{context.WithoutCancel(ctx), exchange, report, running.Network, ident.NewNFID()}
	r.expect("health", http.MethodGet, "/healthz", "", "200")
	r.selection()
	r.availability()
	r.admission()
	r.expect("NSCE retrieval", http.MethodGet, "/nsce-nsid/v1/slice-info-sets?val-serv-id="+r.nf.String(), "", "404 VAL_SERVICE_NOT_FOUND")
	r.expect("NSCE delivery", http.MethodPost, "/nsce-nsid/v1/slice-info-sets/deliver", fmt.Sprintf(`{"valServId":"%s","valUeIds":["smoke"]}`, r.nf), "404 VAL_SERVICE_NOT_FOUND")
	r.gzip()
	return nil
}

func runningNetwork(ctx context.Context, exchange Exchange) (running admin.Running, _ error) {
	reply, err := exchange(ctx, http.MethodGet, catalog.GetNetwork.Path, nil)
	if err != nil {
		return running, err
	}
	if !reply.OK() || json.Unmarshal([]byte(reply.Body), &running) != nil || running.Network == nil || len(running.Network.Slices) == 0 {
		return running, fmt.Errorf("the operator's API answered %s: check --url, and give --key or --token", reply.Describe())
	}
	return running, nil
}

// gzip fails nothing: an NF can do without it, and the operator only needs to know.
func (r run) gzip() {
	const name = "JSON in gzip"
	reply, err := r.exchange(r.ctx, http.MethodPost, catalog.PostExplanation.Path, sbi.Deflate([]byte("{}")))
	if err != nil {
		r.report(Check{failed, name, err.Error()})
		return
	}
	switch _, detail := reply.Problem(); {
	case strings.Contains(detail, "not valid gzip"):
		r.report(Check{"note", name, "arrives damaged: have NFs send plain JSON, or go through `slicefn bridge`"})
	case reply.OK() || reply.Status == http.StatusBadRequest:
		r.report(Check{"ok", name, "arrives whole"})
	default:
		r.report(Check{failed, name, reply.Describe()})
	}
}

// expect wants one of the outcomes, each a status or a status and a cause, and returns the body.
func (r run) expect(name, method, target, body string, outcomes ...string) gjson.Result {
	reply, err := r.exchange(r.ctx, method, target, []byte(body))
	if err != nil {
		r.report(Check{failed, name, err.Error()})
		return gjson.Result{}
	}
	outcome := fmt.Sprint(reply.Status)
	cause, detail := reply.Problem()
	if cause != "" {
		outcome += " " + string(cause)
	}
	switch {
	case slices.Contains(outcomes, outcome):
		r.report(Check{"ok", name, outcome})
	case cause == sbi.ResourceURIStructureNotFound:
		r.report(Check{"skipped", name, detail})
	default:
		r.report(Check{failed, name, outcome + " " + detail + gjson.Get(reply.Body, "message").Str})
	}
	return gjson.Parse(reply.Body)
}

func snssaiOf(slice network.Slice) string {
	text, _ := json.Marshal(sbi.WireSNSSAI(slice.SNSSAI)) // a number and a string always encode
	return string(text)
}

// pick returns the first slice that suits, or else the first.
func (r run) pick(suits func(network.Slice) bool) network.Slice {
	names := lists.SortedKeys(r.net.Slices)
	return r.net.Slices[names[max(0, slices.IndexFunc(names, func(name network.SliceName) bool { return suits(r.net.Slices[name]) }))]]
}

// selection takes a refusal by the rules as a sign of life: the slice may be down.
func (r run) selection() {
	slice := snssaiOf(r.pick(func(s network.Slice) bool { return len(s.Instances) > 0 }))
	for _, procedure := range [][2]string{
		{"registration", `{"subscribedNssai":[{"subscribedSnssai":` + slice + `,"defaultIndication":true}]}`},
		{"pdu-session", `{"sNssai":` + slice + `,"roamingIndication":"NON_ROAMING"}`},
	} {
		query := url.Values{"nf-type": {"AMF"}, "nf-id": {r.nf.String()}, "slice-info-request-for-" + procedure[0]: {procedure[1]}}
		r.expect("selection: "+procedure[0], http.MethodGet, catalog.Select.Path+"?"+query.Encode(), "", "200", "403 SNSSAI_NOT_SUPPORTED")
	}
}

func (r run) availability() {
	const root = "/nnssf-nssaiavailability/v1/nssai-availability"
	plmn := probe.PLMN(r.net.PLMNs)
	tai := fmt.Sprintf(`{"plmnId":{"mcc":%q,"mnc":%q},"tac":"000001"}`, plmn.MCC(), plmn.MNC())
	report := fmt.Sprintf(`{"supportedNssaiAvailabilityData":[{"tai":%s,"supportedSnssaiList":[%s]}]}`, tai, snssaiOf(r.pick(func(network.Slice) bool { return true })))
	r.expect("availability: options", http.MethodOptions, root, "", "200")
	r.expect("availability: put", http.MethodPut, root+"/"+r.nf.String(), report, "204")
	r.expect("availability: patch", http.MethodPatch, root+"/"+r.nf.String(), `[{"op":"replace","path":"/supportedNssaiAvailabilityData/0/tai/tac","value":"000002"}]`, "204")
	r.expect("availability: delete", http.MethodDelete, root+"/"+r.nf.String(), "", "204")
	r.subscription("availability", root+"/subscriptions",
		`{"nfNssaiAvailabilityUri":"http://smoke.invalid/","event":"SNSSAI_STATUS_CHANGE_REPORT","taiList":[`+tai+`]}`, "201")
}

func (r run) subscription(api, collection, body string, outcomes ...string) {
	if id := r.expect(api+": subscribe", http.MethodPost, collection, body, outcomes...).Get("subscriptionId").Str; id != "" {
		r.expect(api+": modify", http.MethodPatch, collection+"/"+url.PathEscape(id), `[{"op":"add","path":"/notifyCorrelationId","value":"smoke"}]`, "200")
		r.expect(api+": unsubscribe", http.MethodDelete, collection+"/"+url.PathEscape(id), "", "204")
	}
}

func (r run) admission() {
	slice := r.pick(func(s network.Slice) bool { return s.Admission != nil })
	updated, subscribed := []string{"204", "200"}, "201"
	if slice.Admission == nil {
		updated, subscribed = []string{"403 SLICE_NOT_FOUND"}, "403 SLICE_NOT_FOUND"
	}
	info := fmt.Sprintf(`"supi":"nai-%s@smoke.invalid","anType":"3GPP_ACCESS","acuOperationList":[{"updateFlag":"INCREASE","snssai":%s},{"updateFlag":"DECREASE","snssai":%[2]s}]`, r.nf, snssaiOf(slice))
	r.expect("admission: UEs", http.MethodPost, "/nnsacf-nsac/v1/slices/ues", fmt.Sprintf(`{"nfId":"%s","ueACRequestInfo":[{%s}]}`, r.nf, info), updated...)
	r.expect("admission: PDU sessions", http.MethodPost, "/nnsacf-nsac/v1/slices/pdus", fmt.Sprintf(`{"pduACRequestInfo":[{"pduSessionId":1,%s}]}`, info), updated...)
	r.subscription("event exposure", "/nnsacf-slice-ee/v1/subscriptions", fmt.Sprintf(`{"nfId":"%s","eventNotifyUri":"http://smoke.invalid/","notifFlag":"DEACTIVATE",`+
		`"event":{"eventType":"NUM_OF_REGD_UES","eventFilter":[%s],"immediateFlag":true,"notifThreshold":{"numericValNumUes":0}}}`, r.nf, snssaiOf(slice)), subscribed)
}
