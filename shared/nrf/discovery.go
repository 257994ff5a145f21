package nrf

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

const (
	// An NRF may grant a day. We do not hear of a partner's changes, so we ask sooner.
	longestValidity = time.Minute
	missValidity    = 5 * time.Second
	// This leaves a session's selection time to try the standard name.
	discoveryTimeout = 2 * time.Second
	maxFindings      = 1024
)

// Finding returns a Doer that looks up the NSSF of a partner with no address in the NRF (TS 29.510 5.3.2.2.3).
// If the NRF has none, the call goes to the standard name that it was made for.
func (c *Client) Finding(peers sbi.Doer) sbi.Doer {
	if c.Root == "" {
		return peers
	}
	return &finder{nrf: c, peers: peers, findings: map[search]finding{}}
}

type finder struct {
	nrf   *Client
	peers sbi.Doer

	mu       sync.Mutex
	findings map[search]finding
}

type search struct {
	home ident.PLMN
	api  string
}

// finding is an API root, or why there is none.
type finding struct {
	root  string
	err   error
	until time.Time
}

func (f *finder) Do(ctx context.Context, call sbi.Call) (*sbi.Reply, error) {
	if call.Home.IsZero() {
		return f.peers.Do(ctx, call)
	}
	snap, err := f.nrf.Snapshots.Current(ctx)
	if err != nil {
		return nil, err
	}
	partner := snap.Home(call.Home)
	if partner == nil || partner.NSSF != "" || !strings.HasPrefix(call.URI, partner.NSSFRoot()+"/") {
		return f.peers.Do(ctx, call)
	}
	path := strings.TrimPrefix(call.URI, partner.NSSFRoot())
	wanted := search{call.Home, strings.Split(path, "/")[1]}
	found := f.find(ctx, snap, wanted)
	if found.err == nil {
		call.URI = found.root + path
	}
	reply, err := f.peers.Do(ctx, call)
	// An SCP or a SEPP answers so for a peer that it cannot reach.
	if err == nil && reply.Status >= http.StatusInternalServerError && reply.Status != http.StatusNotImplemented {
		err = fmt.Errorf("the answer was %s", reply.Describe())
	}
	switch {
	case err == nil:
		return reply, nil
	case found.err != nil:
		return nil, fmt.Errorf("%s; and at the standard name: %w", found.err.Error(), err)
	}
	f.remember(wanted, finding{})
	return nil, fmt.Errorf("the NRF gave %s, and there: %w", found.root, err)
}

func (f *finder) find(ctx context.Context, snap *snapshot.Snapshot, wanted search) finding {
	f.mu.Lock()
	found := f.findings[wanted]
	f.mu.Unlock()
	if time.Now().Before(found.until) {
		return found
	}
	root, validity, err := f.nrf.discover(ctx, snap, wanted)
	if err != nil {
		validity = missValidity
	}
	found = finding{root, err, time.Now().Add(min(validity, longestValidity))}
	// One caller's haste says nothing of the NRF.
	if ctx.Err() == nil {
		f.remember(wanted, found)
	}
	return found
}

func (f *finder) remember(wanted search, found finding) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.findings) == maxFindings {
		clear(f.findings)
	}
	f.findings[wanted] = found
}

func plmnList(plmns ...ident.PLMN) string {
	text, _ := json.Marshal(lists.Map(plmns, sbi.WirePLMN)) // strings always encode
	return string(text)
}

func (c *Client) discover(ctx context.Context, snap *snapshot.Snapshot, wanted search) (string, time.Duration, error) {
	ctx, cancel := context.WithTimeout(ctx, discoveryTimeout)
	defer cancel()
	nssf := nfType(catalog.NSSF)
	query := url.Values{
		"target-nf-type": {nssf}, "service-names": {wanted.api}, "target-plmn-list": {plmnList(wanted.home)},
		"requester-nf-type": {nssf}, "requester-plmn-list": {plmnList(snap.Network.PLMNs...)},
		"requester-nf-instance-id": {snap.InstanceID.String()},
	}
	path := "/nnrf-disc/v1/nf-instances?" + query.Encode()
	reply, err := c.call(ctx, nssf, http.MethodGet, path, http.Header{}, nil)
	if err == nil && reply.Status == http.StatusUnauthorized {
		request := tokenRequest{self: snap.InstanceID, nfType: nssf, targetType: "NRF", scope: "nnrf-disc"}
		token, _, tokenErr := c.token(ctx, request)
		if tokenErr != nil {
			return "", 0, tokenErr
		}
		reply, err = c.call(ctx, nssf, http.MethodGet, path, http.Header{"Authorization": {"Bearer " + token}}, nil)
	}
	if err != nil || reply.Status != http.StatusOK {
		return "", 0, failure("discovery", reply, err)
	}
	var result searchResult
	if err := json.Unmarshal([]byte(reply.Body), &result); err != nil {
		return "", 0, fmt.Errorf("discovery: the NRF's answer cannot be read: %w", err)
	}
	root, found := result.best(wanted, snap.InstanceID)
	if !found {
		return "", 0, errors.New("the NRF knows no NSSF of that PLMN with " + wanted.api)
	}
	return root, time.Duration(max(result.Validity, 1)) * time.Second, nil
}
