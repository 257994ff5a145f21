package sliceinfo

import (
	"net/http"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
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
	key, err := idempotency.ClientKeyOf(r, body)
	if err != nil {
		return err
	}
	set, c, err := s.admit(r.Context(), request.service)
	if err != nil {
		return err
	}
	if err := request.ues.CheckKnown(c, "nothing was sent"); err != nil {
		return err
	}
	messages, err := s.composeAll(r.Context(), set.Snap, c, request, s.Root.For(r))
	if err != nil {
		return err
	}
	inflight.Shrink(r.Context(), len(body)+largest(messages))
	result, err := s.deliverAndBill(r.Context(), delivery{c, set.Account(c.Owner), key, request.ues.IDs, messages})
	if err != nil {
		return err
	}
	const consequence = "the others took it, and only they are billed"
	return sbi.NoContent(w, request.ues.Refusal(result.Failures, http.StatusBadGateway, deliveryFailed, consequence))
}

func largest(messages []*contracts.Message) (bytes int) {
	for _, m := range messages {
		bytes = max(bytes, len(m.Info))
	}
	return bytes
}
