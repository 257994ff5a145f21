package exposure

import (
	"context"

	"github.com/slicefn/slicefn/shared/internal/hierarchy"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
)

// keeper gives the counts that are reported, which at a primary include its locals'.
func (s *Service) keeper() hierarchy.Keeper {
	return hierarchy.Keeper{
		Node:  hierarchy.Node{Quotas: s.Quotas, Snapshots: s.Snapshots, Peers: s.Peers},
		Store: s.Store,
	}
}

// samples reads each quota of the series once. The series of one quota are neighbours.
func (s *Service) samples(ctx context.Context, all []series) ([]sample, error) {
	var taken []sample
	for len(taken) < len(all) {
		id := all[len(taken)].Quota
		var pools []quota.Pool
		for _, next := range all[len(taken):] {
			if next.Quota != id {
				break
			}
			pools = append(pools, next.Pool)
		}
		reading, err := s.Quotas.Read(ctx, id)
		if err == nil {
			reading, err = s.keeper().WithLocals(ctx, id, reading, pools)
		}
		if err != nil {
			return nil, err
		}
		for _, pool := range pools {
			taken = append(taken, series{id, pool}.sample(reading))
		}
	}
	return taken, nil
}
