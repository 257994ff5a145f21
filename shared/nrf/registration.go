package nrf

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"reflect"
	"strings"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/sbi"
)

const (
	// tick is how often the identity is looked at, so that the profile follows an apply.
	tick         = 250 * time.Millisecond
	longestRetry = 10 * time.Second
	farewell     = 3 * time.Second
)

// Registration keeps one of our NFs registered (TS 29.510 5.2.2). It is for one goroutine.
type Registration struct {
	NRF       *Client
	Part      catalog.Part
	Advertise string
	Identity  func(context.Context) (Identity, error)
	// Proposed is the heartbeat interval that we ask for. The NRF's answer decides.
	Proposed time.Duration
	// Shared is true if other processes keep the same NF registered, so that Run must not deregister it.
	Shared bool

	// known is what the NRF has, if live is true.
	known Identity
	live  bool
	// unsure is true after a registration that got no answer, and that the NRF may have taken.
	unsure   bool
	interval time.Duration
	due      time.Time
	failures int

	wantsToken bool
	token      string
	tokenUntil time.Time
}

func nfType(part catalog.Part) string { return strings.ToUpper(string(part)) }

// Run keeps the NF registered until ctx ends, whatever the NRF does, and then deregisters it.
func (r *Registration) Run(ctx context.Context) {
	for ctx.Err() == nil {
		r.Step(ctx)
		select {
		case <-ctx.Done():
		case <-time.After(min(tick, time.Until(r.due))):
		}
	}
	if r.Shared {
		return
	}
	parting, cancel := context.WithTimeout(context.WithoutCancel(ctx), farewell)
	defer cancel()
	r.deregister(parting)
}

// RunFor is Run for a function that is started again every period. It returns as soon as the next
// start is early enough for the next heartbeat, and does not deregister.
func (r *Registration) RunFor(ctx context.Context, period time.Duration) {
	next := time.Now().Add(period)
	for r.due = (time.Time{}); ; {
		if r.Step(ctx); !r.live || r.due.After(next) {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Until(r.due)):
		}
	}
}

// Step registers, or sends a heartbeat, if one of those is due.
func (r *Registration) Step(ctx context.Context) {
	identity, err := r.Identity(ctx)
	if err == nil && identity.Idle {
		r.deregister(ctx)
		r.known, r.failures, r.due = identity, 0, time.Now().Add(r.Proposed)
		return
	}
	changed := err == nil && !reflect.DeepEqual(identity, r.known)
	if time.Now().Before(r.due) && (!changed || r.failures > 0) {
		return
	}
	if err == nil && r.live && !changed {
		err = r.heartbeat(ctx)
	}
	if err == nil && (!r.live || changed) {
		err = r.register(ctx, identity)
	}
	if err == nil {
		r.failures, r.due = 0, time.Now().Add(r.interval/10*9)
		return
	}
	r.due = time.Now().Add(min(tick<<min(r.failures, 8), longestRetry, cmp.Or(r.interval, longestRetry)))
	// The first failure is logged, and then ever fewer.
	if r.failures++; r.failures&(r.failures-1) == 0 && ctx.Err() == nil {
		slog.WarnContext(ctx, "the NRF does not have us; trying again", "nfType", nfType(r.Part), "nrf", r.NRF.Root, "scp", r.NRF.SCP, "error", err)
	}
}

func (r *Registration) register(ctx context.Context, identity Identity) error {
	if identity.ID != r.known.ID {
		r.deregister(ctx)
		r.token = ""
	}
	r.known, r.live = identity, false
	p, err := r.profile(ctx, identity)
	if err != nil {
		return err
	}
	reply, err := r.put(ctx, p)
	if err == nil && refusesPLMNs(reply) && !identity.Strict {
		slog.WarnContext(ctx, "registering with no PLMN, as Open5GS's own NSSF does", "why", plmnAdvice)
		p.PLMNs = nil
		reply, err = r.put(ctx, p)
	}
	r.unsure = err != nil
	if err != nil {
		return failure("registration", reply, err)
	}
	if !reply.OK() {
		return fmt.Errorf("%w; %s", failure("registration", reply, nil), r.advice(reply))
	}
	r.live, r.interval = true, r.Proposed
	r.learn(reply)
	slog.InfoContext(ctx, "registered with the NRF", "nfType", p.Type, "nfInstanceId", p.ID, "heartbeat", r.interval.String())
	return nil
}

func (r *Registration) put(ctx context.Context, p profile) (*sbi.Reply, error) {
	body, err := json.Marshal(p)
	if err != nil {
		return nil, err
	}
	return r.send(ctx, http.MethodPut, http.Header{}, body)
}

func (r *Registration) heartbeat(ctx context.Context) error {
	reply, err := r.send(ctx, http.MethodPatch, http.Header{"Content-Type": {sbi.JSONPatch}}, []byte(`[{"op":"replace","path":"/nfStatus","value":"REGISTERED"}]`))
	switch {
	case err == nil && reply.OK():
		r.learn(reply)
	case err == nil && reply.Status/100 == 4:
		// Besides a 404, this is how an NRF that has lost us refuses the token that it gave us.
		r.live = false
	default:
		return failure("heartbeat", reply, err)
	}
	return nil
}

func (r *Registration) deregister(ctx context.Context) {
	if !r.live && !r.unsure {
		return
	}
	r.live, r.unsure = false, false
	if reply, err := r.send(ctx, http.MethodDelete, http.Header{}, nil); err != nil || !reply.OK() {
		slog.WarnContext(ctx, "the NRF will notice by the missing heartbeats", "nfType", nfType(r.Part), "error", failure("deregistration", reply, err))
	}
}

// learn takes the interval from a profile, and free5GC's note that it wants tokens.
func (r *Registration) learn(reply *sbi.Reply) {
	answer := new(sbi.Faults).Body(reply.Body).Object()
	if seconds, given := answer.Get("heartBeatTimer").Int(1, 1<<31); given {
		r.interval = time.Duration(seconds) * time.Second
	}
	r.wantsToken = r.wantsToken || answer.Get("customInfo").Object().Get("oauth2").Bool()
}

// send goes on without a token if it cannot get one: an NRF gives none to an NF that it does not have yet.
// After a 401 it tries again only with a new token (TS 29.500 6.7.3).
func (r *Registration) send(ctx context.Context, method string, header http.Header, body []byte) (*sbi.Reply, error) {
	if r.wantsToken && (r.token == "" || time.Now().After(r.tokenUntil)) {
		_ = r.renewToken(ctx) // if the NRF wants one, the second try reports why there is none
	}
	reply, err := r.call(ctx, method, header, body)
	if err != nil || reply.Status != http.StatusUnauthorized {
		return reply, err
	}
	refused := r.token
	r.wantsToken = true
	err = r.renewToken(ctx)
	if err != nil && method == http.MethodPut {
		return nil, err
	}
	if r.token == "" || r.token == refused {
		r.token = ""
		return reply, nil
	}
	return r.call(ctx, method, header, body)
}

func (r *Registration) call(ctx context.Context, method string, header http.Header, body []byte) (*sbi.Reply, error) {
	header.Del("Authorization")
	if r.token != "" {
		header.Set("Authorization", "Bearer "+r.token)
	}
	return r.NRF.call(ctx, nfType(r.Part), method, "/nnrf-nfm/v1/nf-instances/"+r.known.ID.String(), header, body)
}

// renewToken leaves no token if it fails.
func (r *Registration) renewToken(ctx context.Context) error {
	request := tokenRequest{self: r.known.ID, nfType: nfType(r.Part), targetType: "NRF", scope: "nnrf-nfm"}
	token, life, err := r.NRF.token(ctx, request)
	r.token = token
	r.tokenUntil = time.Now().Add(life)
	return err
}

func failure(what string, reply *sbi.Reply, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", what, err)
	}
	return fmt.Errorf("%s: the NRF answered %s", what, reply.Describe())
}
