package sliceinfo

import (
	"net/http"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/internal/idempotency"
	"github.com/slicefn/slicefn/shared/internal/inflight"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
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
	result, err := s.earlier(r.Context(), key)
	if err == nil && !result.repeated {
		result, err = s.deliver(r, delivery{service: c, account: set.Account(c.Owner), key: key}, set.Snap, request, len(body))
	}
	if err != nil {
		return err
	}
	const consequence = "the others took it, and only they are billed"
	return sbi.NoContent(w, request.ues.Refusal(result.Failures, http.StatusBadGateway, deliveryFailed, consequence))
}

func (s *Service) deliver(
	r *http.Request, d delivery, snap *snapshot.Snapshot, request deliveryRequest, bodyBytes int,
) (_ outcome, err error) {
	if err := request.ues.CheckKnown(d.service, "nothing was sent"); err != nil {
		return outcome{}, err
	}
	d.ues = request.ues.IDs
	d.messages, err = s.composeAll(r.Context(), snap, d.service, request, s.Root.For(r))
	if err != nil {
		return outcome{}, err
	}
	inflight.Shrink(r.Context(), bodyBytes+largest(d.messages))
	return s.deliverAndBill(r.Context(), d)
}

func largest(messages []*contracts.Message) (bytes int) {
	for _, m := range messages {
		bytes = max(bytes, len(m.Info))
	}
	return bytes
}
