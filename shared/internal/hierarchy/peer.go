package hierarchy

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

const localCallTimeout = time.Second

// localPeer is one quota at one local, as its primary reaches it.
type localPeer struct {
	Node
	snap  *snapshot.Snapshot
	id    quota.ID
	local ident.NFID
}

// unreachable is a local's failure, which the primary lives with.
type unreachable struct{ error }

// errAlone is a listed local that has no primary in its own file.
var errAlone = unreachable{errors.New("it has no primary in its network file")}

// setMaximum is LocalNumberUpdate (TS 23.502 4.2.11.6).
func (p localPeer) setMaximum(ctx context.Context, maximum int64, header http.Header) error {
	update := struct {
		SNSSAI  sbi.SNSSAI `json:"snssai"`
		MaxUEs  *int64     `json:"maxUesNumber,omitempty"`
		MaxPDUs *int64     `json:"maxPdusNumber,omitempty"`
	}{SNSSAI: sbi.WireSNSSAI(p.id.SNSSAI), MaxUEs: &maximum}
	if p.id.Kind == quota.PDUs {
		update.MaxUEs, update.MaxPDUs = nil, &maximum
	}
	body, _ := json.Marshal(update) // plain data always encodes
	reply, err := p.post(ctx, slicesPath+"local-configs/update", header, body)
	if err == nil && reply.Status != http.StatusNoContent {
		return unreachable{fmt.Errorf("it answered %s", reply.Describe())}
	}
	return err
}

// countQuery is the one-time query of TS 23.502 4.15.3.2.10.1, which has no callback and so needs no real URI.
type countQuery struct {
	Event struct {
		Type      string         `json:"eventType"`
		Filter    []sbi.SNSSAI   `json:"eventFilter"`
		Immediate bool           `json:"immediateFlag"`
		Accesses  []ident.Access `json:"accessTypeFilter,omitempty"`
	} `json:"event"`
	URI        string     `json:"eventNotifyUri"`
	NF         ident.NFID `json:"nfId"`
	MaxReports int        `json:"maxReports"`
}

// count asks for the members in all, or on an access type.
func (p localPeer) count(ctx context.Context, pool quota.Pool) (int64, error) {
	eventType, status, member := "NUM_OF_REGD_UES", "reachedNumUes", "numericValNumUes"
	if p.id.Kind == quota.PDUs {
		eventType, status, member = "NUM_OF_ESTD_PDU_SESSIONS", "reachedNumPduSess", "numericValNumPduSess"
	}
	query := countQuery{URI: "http://unused.invalid/", NF: p.snap.NSACFID(), MaxReports: 1}
	query.Event.Type = eventType
	query.Event.Filter = []sbi.SNSSAI{sbi.WireSNSSAI(p.id.SNSSAI)}
	query.Event.Immediate = true
	if pool != quota.All {
		query.Event.Accesses = []ident.Access{ident.Access(pool)}
	}
	body, _ := json.Marshal(query) // plain data always encodes
	reply, err := p.post(ctx, "/nnsacf-slice-ee/v1/subscriptions", nil, body)
	if err != nil {
		return 0, err
	}
	if reply.Status != http.StatusCreated {
		return 0, unreachable{fmt.Errorf("it answered %s", reply.Describe())}
	}
	if reply.Header.Get(aloneHeader) != "" {
		return 0, errAlone
	}
	var faults sbi.Faults
	report := faults.Body(reply.Body).Object().Need("report").Object()
	count, _ := report.Need("sliceStautsInfo").Object().Need(status).Object().Need(member).Int(0, network.MaxCount)
	if err := faults.Err(); err != nil {
		return 0, unreachable{fmt.Errorf("its count cannot be read: %w", err)}
	}
	return count, nil
}

func (p localPeer) post(ctx context.Context, path string, header http.Header, body []byte) (*sbi.Reply, error) {
	ctx, cancel := context.WithTimeout(ctx, localCallTimeout)
	defer cancel()
	root := p.snap.Network.NSACF.Locals[p.local]
	reply, err := p.Peers.Do(ctx, sbi.Call{Method: http.MethodPost, URI: root + path, Header: header, Body: body})
	if err != nil {
		return nil, unreachable{err}
	}
	return reply, nil
}
