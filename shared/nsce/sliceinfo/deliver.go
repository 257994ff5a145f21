package sliceinfo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

const (
	maxUEs = 1000
	// What these and callsWait leave of the gateway's 30 seconds is for the answer.
	deliveryBudget = 21 * time.Second
	settleBudget   = 6 * time.Second
	maxNamedUEs    = 10
)

type deliveryRequest struct {
	service network.ServiceID
	asked   []network.SliceInfo
	targets []*target
}

type target struct {
	ue network.VALUEID
	// index is its first place in valUeIds.
	index   int
	failure string
}

func decodeDelivery(body string) (request deliveryRequest, err error) {
	var faults sbi.Faults
	object := faults.Body(body).Object()
	request.service = sbi.Parsed(object.Need("valServId"), parseServiceID)
	request.asked = sbi.List(object.Get("reqSliceInfo"), func(v sbi.Value) network.SliceInfo {
		return network.SliceInfo(sbi.String(v))
	})
	sbi.Parsed(object.Get("suppFeat"), sbi.ParseFeatures)
	seen, index := map[network.VALUEID]bool{}, 0
	for item := range object.Need("valUeIds").Items() {
		if ue := network.VALUEID(sbi.String(item)); !seen[ue] {
			seen[ue] = true
			request.targets = append(request.targets, &target{ue: ue, index: index})
		}
		index++
		if index > maxUEs {
			item.TooLarge("the request has more than %d UEs: split it", maxUEs)
		}
	}
	return request, faults.Err()
}

// Deliver serves TS 29.435 5.17.2.2.3. 204 means that every UE's client took the message.
func (s *Service) Deliver(w http.ResponseWriter, r *http.Request) error {
	body, err := sbi.ReadBody(w, r, sbi.JSON)
	if err != nil {
		return err
	}
	request, err := decodeDelivery(body)
	if err != nil {
		return err
	}
	snap, c, err := s.find(r.Context(), request.service)
	if err != nil {
		return err
	}
	common, err := compose(r.Context(), snap, c, request.asked, s.Root.For(r))
	if err != nil {
		return err
	}
	for _, t := range request.targets {
		if c.UEs[t.ue] == "" {
			t.failure = "it is no UE of this service"
		}
	}
	err = failures(request.targets, http.StatusBadRequest, sbi.MandatoryIEIncorrect, "nothing was sent")
	if err != nil {
		return err
	}
	inflight.Shrink(r.Context(), len(body)+len(common.Info))
	if err := s.deliverAndBill(r.Context(), c, common, request.targets); err != nil {
		return c.asProblem(err)
	}
	const consequence = "the others took it, and only they are billed"
	return sbi.NoContent(w, failures(request.targets, http.StatusBadGateway, deliveryFailed, consequence))
}

// deliverAndBill goes on if the caller leaves: hanging up must not make a delivery free.
func (s *Service) deliverAndBill(ctx context.Context, c *contract, common message, targets []*target) error {
	lanes, err := s.calls.acquire(ctx, c.owner, len(targets), len(common.Info))
	if err != nil {
		return err
	}
	detached := context.WithoutCancel(ctx)
	sending, cancel := context.WithTimeout(detached, deliveryBudget)
	defer cancel()
	reservation, err := s.account(sending, c).Reserve(sending, len(targets))
	if err != nil {
		lanes.release(lanes.count)
		return err
	}
	waiting := make(chan *target, len(targets))
	for _, t := range targets {
		waiting <- t
	}
	close(waiting)
	var senders sync.WaitGroup
	for range lanes.count {
		senders.Go(func() {
			defer lanes.release(1)
			for t := range waiting {
				t.failure = s.send(sending, c.UEs[t.ue], common, t.ue)
			}
		})
	}
	senders.Wait()
	settling, cancel := context.WithTimeout(detached, settleBudget)
	defer cancel()
	acknowledged := slices.DeleteFunc(slices.Clone(targets), func(t *target) bool { return t.failure != "" })
	return reservation.Settle(settling, len(acknowledged))
}

// send returns why a UE's client did not take the message, or nothing.
func (s *Service) send(ctx context.Context, uri string, m message, ue network.VALUEID) string {
	m.UEs = []network.VALUEID{ue}
	body, _ := json.Marshal(m) // plain data always encodes
	reply, err := s.Clients.Do(ctx, sbi.Call{Method: http.MethodPost, URI: uri, Body: body, Once: true})
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return "its client did not answer in time"
	case errors.Is(err, sbi.ErrForbiddenTarget):
		return "its client's address is not permitted"
	case err != nil:
		return "its client cannot be reached"
	case !reply.OK():
		return fmt.Sprintf("its client answered %d", reply.Status)
	}
	return ""
}

// failures names every UE that failed in invalidParams, and the first few in the detail.
func failures(targets []*target, status int, cause sbi.Cause, consequence string) error {
	var params []sbi.InvalidParam
	for _, t := range targets {
		if t.failure != "" {
			reason := fmt.Sprintf("%.256s: %s", t.ue, t.failure)
			params = append(params, sbi.InvalidParam{Param: fmt.Sprint("/valUeIds/", t.index), Reason: reason})
		}
	}
	if len(params) == 0 {
		return nil
	}
	named := lists.Map(params[:min(len(params), maxNamedUEs)], func(p sbi.InvalidParam) string { return p.Reason })
	problem := sbi.Problemf(status, cause, "%d of %d UEs failed (%s); %s",
		len(params), len(targets), strings.Join(named, "; "), consequence)
	problem.InvalidParams = params
	return problem
}
