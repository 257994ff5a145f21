package nrf

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/singleflight"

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
	maxTried         = 3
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

	searches singleflight.Group

	mu       sync.Mutex
	findings map[search]finding
}

type search struct {
	home ident.PLMN
	api  string
}

// finding is some API roots, the one to try first, or why there is none.
type finding struct {
	roots []string
	err   error
	until time.Time
}

func (f *finder) Do(ctx context.Context, call sbi.Call) (*sbi.Reply, error) {
	if call.Home.IsZero() {
		return f.peers.Do(ctx, call)
	}
	standard := (&snapshot.Partner{PLMN: call.Home}).NSSFRoot()
	path, toStandardName := strings.CutPrefix(call.URI, standard+"/")
	if toStandardName && call.Method == http.MethodDelete {
		call.URI = cmp.Or(call.FoundAt, standard) + "/" + path
		return f.peers.Do(ctx, call)
	}
	snap, err := f.nrf.Snapshots.Current(ctx)
	if err != nil {
		return nil, err
	}
	if partner := snap.Home(call.Home); partner == nil || partner.NSSF != "" || !toStandardName {
		return f.peers.Do(ctx, call)
	}
	wanted := search{call.Home, strings.Split(path, "/")[0]}
	found := f.find(ctx, snap, wanted)
	if len(found.roots) == 0 {
		reply, err := f.try(ctx, call, standard, path)
		if err != nil {
			return nil, fmt.Errorf("%s; and at the standard name: %w", found.err.Error(), err)
		}
		return reply, nil
	}
	for _, root := range found.roots[:min(len(found.roots), maxTried)] {
		reply, failure := f.try(ctx, call, root, path)
		if failure == nil {
			return reply, nil
		}
		f.demote(wanted, root)
		err = fmt.Errorf("the NRF gave %s, and there: %w", root, failure)
		if ctx.Err() != nil {
			break
		}
	}
	return nil, err
}

func (f *finder) try(ctx context.Context, call sbi.Call, root, path string) (*sbi.Reply, error) {
	call.URI = root + "/" + path
	reply, err := f.peers.Do(ctx, call)
	if err != nil {
		return nil, err
	}
	// An SCP or a SEPP answers so for a peer that it cannot reach.
	if reply.Status >= http.StatusInternalServerError && reply.Status != http.StatusNotImplemented {
		return nil, fmt.Errorf("the answer was %s", reply.Describe())
	}
	reply.FoundAt = root
	return reply, nil
}

// demote has the others tried first. With no other, the NRF is asked again.
func (f *finder) demote(wanted search, failed string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	found := f.findings[wanted]
	if at := slices.Index(found.roots, failed); at >= 0 {
		found.roots = slices.Concat(found.roots[:at], found.roots[at+1:], []string{failed})
	}
	if len(found.roots) <= 1 {
		found.until = time.Time{}
	}
	f.findings[wanted] = found
}

func (f *finder) known(wanted search) finding {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.findings[wanted]
}

// find has callers that come together share one search, which so must not end with the first of them.
func (f *finder) find(ctx context.Context, snap *snapshot.Snapshot, wanted search) finding {
	if found := f.known(wanted); time.Now().Before(found.until) {
		return found
	}
	done := f.searches.DoChan(fmt.Sprint(wanted), func() (any, error) {
		return f.refresh(context.WithoutCancel(ctx), snap, wanted), nil
	})
	select {
	case result := <-done:
		return result.Val.(finding)
	case <-ctx.Done():
		return finding{err: ctx.Err()}
	}
}

// refresh keeps the last addresses while the NRF fails.
func (f *finder) refresh(ctx context.Context, snap *snapshot.Snapshot, wanted search) finding {
	roots, validity, err := f.nrf.discover(ctx, snap, wanted)
	switch {
	case err != nil:
		roots = f.known(wanted).roots
		validity = missValidity
	case len(roots) == 0:
		err = errors.New("the NRF knows no NSSF of that PLMN with " + wanted.api)
		validity = missValidity
	}
	found := finding{roots, err, time.Now().Add(min(validity, longestValidity))}
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.findings) >= maxFindings {
		clear(f.findings)
	}
	f.findings[wanted] = found
	return found
}

func plmnList(plmns ...ident.PLMN) string {
	text, _ := json.Marshal(lists.Map(plmns, sbi.WirePLMN)) // strings always encode
	return string(text)
}

func (c *Client) discover(ctx context.Context, snap *snapshot.Snapshot, wanted search) ([]string, time.Duration, error) {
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
			return nil, 0, tokenErr
		}
		reply, err = c.call(ctx, nssf, http.MethodGet, path, http.Header{"Authorization": {"Bearer " + token}}, nil)
	}
	if err != nil || reply.Status != http.StatusOK {
		return nil, 0, failure("discovery", reply, err)
	}
	var result searchResult
	if err := json.Unmarshal([]byte(reply.Body), &result); err != nil {
		return nil, 0, fmt.Errorf("discovery: the NRF's answer cannot be read: %w", err)
	}
	return result.roots(wanted, snap.InstanceID), time.Duration(max(result.Validity, 1)) * time.Second, nil
}
