package sliceinfo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
)

const (
	// What these and callsWait leave of the gateway's 30 seconds is for the answer.
	deliveryBudget = 21 * time.Second
	settleBudget   = 6 * time.Second
)

type deliveryRequest struct {
	service network.ServiceID
	asked   []network.SliceInfo
	ues     contracts.UEList
}

func decodeDelivery(body string) (request deliveryRequest, err error) {
	var faults sbi.Faults
	object := faults.Body(body).Object()
	request.service = sbi.Parsed(object.Need("valServId"), contracts.ParseServiceID)
	request.asked = sbi.List(object.Get("reqSliceInfo"), func(v sbi.Value) network.SliceInfo {
		return network.SliceInfo(sbi.String(v))
	})
	sbi.Parsed(object.Get("suppFeat"), sbi.ParseFeatures)
	request.ues = contracts.ReadUEs(object.Need("valUeIds"), "/valUeIds")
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
	if err := request.ues.CheckKnown(c, "nothing was sent"); err != nil {
		return err
	}
	messages, err := s.composeAll(r.Context(), snap, c, request, s.Root.For(r))
	if err != nil {
		return err
	}
	inflight.Shrink(r.Context(), len(body)+largest(messages))
	failures, err := s.deliverAndBill(r.Context(), c, request.ues.IDs, messages)
	if err != nil {
		return err
	}
	const consequence = "the others took it, and only they are billed"
	return sbi.NoContent(w, request.ues.Refusal(failures, http.StatusBadGateway, deliveryFailed, consequence))
}

func largest(messages []*contracts.Message) (bytes int) {
	for _, m := range messages {
		bytes = max(bytes, len(m.Info))
	}
	return bytes
}

// deliverAndBill returns why each UE did not take its message, or nothing. It goes on if the caller
// leaves: hanging up must not make a delivery free.
func (s *Service) deliverAndBill(
	ctx context.Context, c *contracts.Service, ues []network.VALUEID, messages []*contracts.Message,
) (failures []string, _ error) {
	lanes, err := s.calls.acquire(ctx, c.Owner, len(ues), largest(messages))
	if err != nil {
		return nil, err
	}
	detached := context.WithoutCancel(ctx)
	sending, cancel := context.WithTimeout(detached, deliveryBudget)
	defer cancel()
	reservation, err := s.account(sending, c).Reserve(sending, len(ues))
	if err != nil {
		lanes.release(lanes.count)
		return nil, asProblem(c, err)
	}
	waiting := make(chan int, len(ues))
	for i := range ues {
		waiting <- i
	}
	close(waiting)
	failures = make([]string, len(ues))
	var senders sync.WaitGroup
	for range lanes.count {
		senders.Go(func() {
			defer lanes.release(1)
			for i := range waiting {
				failures[i] = s.send(sending, c.UEs[ues[i]], *messages[i], ues[i])
			}
		})
	}
	senders.Wait()
	settling, cancel := context.WithTimeout(detached, settleBudget)
	defer cancel()
	acknowledged := slices.DeleteFunc(slices.Clone(failures), func(failure string) bool { return failure != "" })
	return failures, reservation.Settle(settling, len(acknowledged))
}

// send returns why a UE's client did not take the message, or nothing.
func (s *Service) send(ctx context.Context, uri string, m contracts.Message, ue network.VALUEID) string {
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
