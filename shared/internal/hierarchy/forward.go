package hierarchy

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/features"
	"github.com/slicefn/slicefn/shared/internal/hierarchy/books"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
	"github.com/slicefn/slicefn/shared/store"
)

const slicesPath = "/nnsacf-nsac/v1/slices/"

// forwarded is a UeACRequestData or a PduACRequestData, as a local NSACF sends it to its primary.
type forwarded struct {
	UEs      []forwardedInfo `json:"ueACRequestInfo,omitempty"`
	PDUs     []forwardedInfo `json:"pduACRequestInfo,omitempty"`
	NF       ident.NFID      `json:"nfId"`
	Type     string          `json:"nfType,omitempty"`
	Features string          `json:"supportedFeatures"`
}

type forwardedInfo struct {
	SUPI       string               `json:"supi"`
	Access     ident.Access         `json:"anType"`
	Additional ident.Access         `json:"additionalAnType,omitempty"`
	Session    *uint8               `json:"pduSessionId,omitempty"`
	Operations []forwardedOperation `json:"acuOperationList"`
}

type forwardedOperation struct {
	Action     quota.Action `json:"updateFlag"`
	SNSSAI     sbi.SNSSAI   `json:"snssai"`
	Home       sbi.PLMN     `json:"plmnId,omitzero"`
	Registered bool         `json:"ueRegInd,omitempty"`
}

// forward sends operations to the primary. implied leaves ueRegInd out, as step 5 does under threshold control.
func (n Node) forward(
	ctx context.Context, snap *snapshot.Snapshot, id quota.ID, operations []*Operation, implied bool,
) (verdict, error) {
	body, err := json.Marshal(encodeForward(snap, id, operations, implied))
	if err != nil {
		return verdict{}, fmt.Errorf("%w: %w", errNotSent, err)
	}
	request := sbi.Call{
		Method: http.MethodPost,
		URI:    snap.Network.NSACF.Primary.URL + slicesPath + string(id.Kind),
		Body:   body,
	}
	if implied {
		request.Header = http.Header{registeredHeader: {"true"}}
	}
	reply, err := n.Peers.Do(ctx, request)
	if dial := new(net.OpError); errors.As(err, &dial) && dial.Op == "dial" {
		return verdict{}, fmt.Errorf("%w: %w", errNotSent, err)
	} else if err != nil {
		return verdict{}, fmt.Errorf("%w: %w", errUnanswered, err)
	}
	cause, _ := reply.Problem()
	switch {
	case reply.Status == http.StatusNoContent:
		return verdict{}, nil
	case reply.Status == http.StatusOK:
		return decodeVerdict(reply.Body, id)
	case reply.Status == http.StatusForbidden && (cause == sbi.AllSliceFailed || cause == sbi.SliceNotFound):
		return verdict{refusedAll: true}, nil
	case reply.Status == http.StatusServiceUnavailable && cause == sbi.NFCongestion:
		return verdict{}, fmt.Errorf("%w: the primary NSACF is busy", store.ErrUnavailable)
	case reply.Status == http.StatusBadGateway || reply.Status == http.StatusGatewayTimeout:
		return verdict{}, fmt.Errorf("%w: a gateway answered %d", errUnanswered, reply.Status)
	}
	return verdict{}, fmt.Errorf("it answered %d %s", reply.Status, cause)
}

func encodeForward(snap *snapshot.Snapshot, id quota.ID, operations []*Operation, implied bool) forwarded {
	var infos []forwardedInfo
	for i, o := range operations {
		// A roamer's visited value and its home value are one change.
		if i == 0 || !o.repeats(operations[i-1]) {
			infos = append(infos, encodeInfo(snap, id, o, implied))
		}
	}
	request := forwarded{NF: snap.NSACFID(), Features: features.Of("nnsacf-nsac"), PDUs: infos}
	if id.Kind == quota.UEs {
		request.UEs, request.PDUs, request.Type = infos, nil, "NSACF"
	}
	return request
}

func (o *Operation) repeats(other *Operation) bool {
	change := o.Change
	change.Home = other.Home
	return change == other.Change
}

func encodeInfo(snap *snapshot.Snapshot, id quota.ID, o *Operation, implied bool) forwardedInfo {
	accesses := append(o.Accesses.List(), "")
	info := forwardedInfo{SUPI: o.SUPI, Access: accesses[0], Additional: accesses[1]}
	if id.Kind == quota.PDUs {
		info.Session = &o.Session
	}
	ours := forwardedOperation{
		Action:     o.Action,
		SNSSAI:     sbi.WireSNSSAI(id.SNSSAI),
		Registered: o.Registered && !implied,
	}
	// A slicefn primary takes any value that is one of its slices for that slice, so such a home value stays out.
	if o.HomeValue != nil && (*o.HomeValue == id.SNSSAI || snap.Slice(*o.HomeValue) == nil) {
		home := ours
		home.SNSSAI, home.Home = sbi.WireSNSSAI(*o.HomeValue), sbi.WirePLMN(o.Partner)
		info.Operations = append(info.Operations, home)
	}
	info.Operations = append(info.Operations, ours)
	return info
}

// verdict is the primary's answer.
type verdict struct {
	terms      books.Terms
	failed     map[string]bool
	refusedAll bool
}

// holds reports whether the primary counts those that it did not refuse, as it does if it gives no new value.
func (v verdict) holds() bool { return !v.refusedAll && v.terms == books.Terms{} }

func decodeVerdict(body string, id quota.ID) (verdict, error) {
	var faults sbi.Faults
	object := faults.Body(body).Object()
	v := verdict{failed: failedSUPIs(object.Get("acuFailureList").Object())}
	list, member := "ueAdmissionList", "maxNumUes"
	if id.Kind == quota.PDUs {
		list, member = "pduAdmissionList", "maxNumPdus"
	}
	listed := false
	for item := range object.Get(list).ItemsOrNone() {
		listed = true
		if value := item.Object(); sbi.ReadSNSSAI(value.Need("snssai")) == id.SNSSAI {
			v.terms.Share = value.Get(member).OptionalInt(0, network.MaxCount)
			v.terms.Threshold = value.Get("ueAdmissionThreshold").OptionalInt(0, 100)
		}
	}
	if faults.Err() != nil {
		return verdict{}, errors.New("its answer is not valid") // the faults might name a SUPI
	}
	// A list with no value for us grants nothing, and does not say that the primary holds anything.
	v.refusedAll = listed && v.terms == books.Terms{}
	return v, nil
}

// failedSUPIs passes over a home value that the primary has no mapping for: our own value went beside it.
func failedSUPIs(failures sbi.Object) map[string]bool {
	failed := map[string]bool{}
	for supi, items := range failures.Members() {
		for item := range items.ItemsOrNone() {
			failure := item.Object()
			if !failure.Get("plmnId").Present() || sbi.Cause(sbi.String(failure.Get("reason"))) != sbi.SliceNotFound {
				failed[supi] = true
			}
		}
	}
	return failed
}
