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
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/internal/meter"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/store"
)

// What these and callsWait leave of the gateway's 30 seconds is for the answer.
const (
	deliveryBudget = 21 * time.Second
	settleBudget   = 6 * time.Second
)

// delivery is a message for each of some UEs.
type delivery struct {
	service  *contracts.Service
	account  meter.Account
	key      idempotency.ClientKey
	ues      []network.VALUEID
	messages []*contracts.Message
}

// outcome is what is kept for a repeat.
type outcome struct {
	Began time.Time `json:"began"`
	// Failures has why each UE did not take its message, or nothing. It is nil until the delivery is over.
	Failures []string `json:"failures"`
	repeated bool
}

// deliverAndBill goes on if the caller leaves: hanging up must not make a delivery free.
func (s *Service) deliverAndBill(ctx context.Context, d delivery) (result outcome, _ error) {
	lanes, err := s.calls.acquire(ctx, d.service.Owner, len(d.ues), largest(d.messages))
	if err != nil {
		return result, err
	}
	detached := context.WithoutCancel(ctx)
	sending, cancel := context.WithTimeout(detached, deliveryBudget)
	defer cancel()
	reservation, err := s.ledger().Meter.Reserve(sending, d.account, time.Now(), meter.DeliveredUE, len(d.ues), func(tx *store.Tx) (bool, error) {
		result, err = s.claim(sending, tx, d.key)
		return !result.repeated, err
	})
	if err != nil || result.repeated {
		lanes.release(lanes.count)
		return result, err
	}
	result.Failures = s.sendAll(sending, d, lanes)
	settling, cancel := context.WithTimeout(detached, settleBudget)
	defer cancel()
	acknowledged := slices.DeleteFunc(slices.Clone(result.Failures), func(failure string) bool { return failure != "" })
	return result, reservation.Settle(settling, len(acknowledged), func(tx *store.Tx) (bool, error) {
		claim, err := idempotency.Find[outcome](settling, s.Store, d.key)
		claim.Put(tx, result)
		return true, err
	})
}

// earlier finds a delivery that is over. Its repeat gets the same answer, whatever has changed since.
func (s *Service) earlier(ctx context.Context, key idempotency.ClientKey) (outcome, error) {
	claim, err := idempotency.Find[outcome](ctx, s.Store, key)
	claim.Result.repeated = claim.Result.Failures != nil
	return claim.Result, err
}

// claim takes over the key of a delivery whose function died, since that was not billed.
func (s *Service) claim(ctx context.Context, tx *store.Tx, key idempotency.ClientKey) (outcome, error) {
	claim, err := idempotency.Find[outcome](ctx, s.Store, key)
	first := claim.Result
	switch {
	case err != nil:
		return first, err
	case first.Failures != nil:
		first.repeated = true
		return first, nil
	case time.Since(first.Began) < meter.ReservationLife:
		problem := sbi.Problemf(http.StatusConflict, sbi.NoCause, "a request with this Idempotency-Key is under way: try again")
		problem.RetryAfter = time.Second
		return first, problem
	}
	begun := outcome{Began: time.Now().UTC()}
	claim.Put(tx, begun)
	return begun, nil
}

func (s *Service) sendAll(ctx context.Context, d delivery, lanes lanes) (failures []string) {
	waiting := make(chan int, len(d.ues))
	for i := range d.ues {
		waiting <- i
	}
	close(waiting)
	failures = make([]string, len(d.ues))
	var senders sync.WaitGroup
	for range lanes.count {
		senders.Go(func() {
			defer lanes.release(1)
			for i := range waiting {
				failures[i] = s.send(ctx, d.service.UEs[d.ues[i]], *d.messages[i], d.ues[i])
			}
		})
	}
	senders.Wait()
	return failures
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
