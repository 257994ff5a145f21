package sliceinfo

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/slicefn/slicefn/shared/internal/contracts"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/snapshot"
)

// maxUnaskedTAs keeps a plain delivery small: every UE gets a copy of the coverage.
const maxUnaskedTAs = 1000

// composeAll returns what each UE of a delivery is sent. Those in the same seat share one message.
func (s *Service) composeAll(
	ctx context.Context, snap *snapshot.Snapshot, c *contracts.Service, request deliveryRequest, root string,
) (messages []*contracts.Message, _ error) {
	seats, err := c.Seats(ctx, s.Store, snap, request.ues.IDs)
	if err != nil {
		return nil, err
	}
	bySeat := map[contracts.Seat]*contracts.Message{}
	for _, seat := range seats {
		if bySeat[seat] == nil {
			m, err := compose(ctx, snap, c, seat, request.asked, root)
			if err != nil {
				return nil, err
			}
			bySeat[seat] = &m
		}
		messages = append(messages, bySeat[seat])
	}
	return messages, nil
}

func compose(
	ctx context.Context, snap *snapshot.Snapshot, c *contracts.Service, seat contracts.Seat,
	asked []network.SliceInfo, root string,
) (m contracts.Message, err error) {
	hasMore := slices.ContainsFunc(c.Reveal, func(info network.SliceInfo) bool { return info != network.InfoCoverage })
	if len(asked) == 0 && hasMore {
		named := snap.ServedTAs(seat.Slice).Intersect(snap.Named())
		if named.Len() > maxUnaskedTAs {
			asked = []network.SliceInfo{network.InfoSNSSAI, network.InfoSST}
		}
	}
	set, err := describe(ctx, snap, c, seat, asked)
	if err != nil {
		return m, err
	}
	m = c.NewMessage(snap, root, set.SNSSAI, seat.DNN)
	if set.SST != nil || set.Coverage != nil {
		m.Info, err = json.Marshal(set)
	}
	return m, err
}
