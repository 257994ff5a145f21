// Package nrf is the client of an NRF (TS 29.510): registration, and access tokens.
package nrf

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/auth/peertoken"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// Client talks to one NRF.
type Client struct {
	// Root is the NRF's API root. With SCP set, requests go through that (TS 29.500 6.10.2).
	Root, SCP string
	Peers     sbi.Doer
	Snapshots *snapshot.Source
}

func (c *Client) call(ctx context.Context, nfType, method, path string, header http.Header, body []byte) (*sbi.Reply, error) {
	header.Set("User-Agent", sbi.UserAgent(nfType))
	call := sbi.Call{Method: method, URI: c.Root + path, Header: header, Body: body}
	if c.SCP != "" {
		call = call.Via(c.SCP, c.Root, path)
	}
	return c.Peers.Do(ctx, call)
}

type tokenRequest struct {
	self                      ident.NFID
	nfType, targetType, scope string
	// targetPLMN is set for a partner's NF.
	targetPLMN, ownPLMN ident.PLMN
}

const defaultTokenLife = time.Minute

func (c *Client) token(ctx context.Context, request tokenRequest) (string, time.Duration, error) {
	form := url.Values{
		"grant_type": {"client_credentials"}, "scope": {request.scope},
		"nfInstanceId": {request.self.String()}, "nfType": {request.nfType}, "targetNfType": {request.targetType},
	}
	if !request.targetPLMN.IsZero() {
		for name, plmn := range map[string]ident.PLMN{"targetPlmn": request.targetPLMN, "requesterPlmn": request.ownPLMN} {
			text, _ := json.Marshal(sbi.WirePLMN(plmn)) // two strings always encode
			form.Set(name, string(text))
		}
	}
	reply, err := c.call(ctx, request.nfType, http.MethodPost, "/oauth2/token", http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}, []byte(form.Encode()))
	if err != nil {
		return "", 0, fmt.Errorf("asking the NRF for a token: %w", err)
	}
	answer := new(sbi.Faults).Body(reply.Body).Object()
	token := sbi.String(answer.Get("access_token"))
	if reply.Status != http.StatusOK || token == "" {
		return "", 0, fmt.Errorf("the NRF gave no token: %s %s", reply.Describe(), ident.Quote(sbi.String(answer.Get("error"))))
	}
	life := defaultTokenLife
	if seconds, given := answer.Get("expires_in").Int(1, 1<<31); given {
		life = time.Duration(seconds) * time.Second / 10 * 9
	}
	return token, life, nil
}

// TokenFor gets a token for an API of the NFs of a type, as the NSSF that is registered under an id.
func (c *Client) TokenFor(ctx context.Context, nssf ident.NFID, targetType, api string) (string, time.Duration, error) {
	return c.token(ctx, tokenRequest{self: nssf, nfType: nfType(catalog.NSSF), targetType: targetType, scope: api})
}

// PeerToken is the peertoken.Source of this NRF.
func (c *Client) PeerToken(ctx context.Context, rule peertoken.Rule, api string) (string, time.Duration, error) {
	snap, err := c.Snapshots.Current(ctx)
	if err != nil {
		return "", 0, err
	}
	if strings.HasPrefix(api, "nnsacf-") {
		return c.token(ctx, tokenRequest{self: snap.NSACFID(), nfType: nfType(catalog.NSACF), targetType: nfType(catalog.NSACF), scope: api})
	}
	request := tokenRequest{self: snap.InstanceID, nfType: nfType(catalog.NSSF), targetType: nfType(catalog.NSSF), scope: api, ownPLMN: snap.Network.PLMNs[0]}
	for _, partner := range snap.Partners() {
		if partner.NSSFRoot() == rule.Root {
			request.targetPLMN = partner.PLMN
		}
	}
	return c.token(ctx, request)
}
