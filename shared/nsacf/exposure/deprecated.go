package exposure

import (
	"context"

	"github.com/slicefn/slicefn/shared/notify"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
)

// Hierarchy does the jobs that keep a primary and its locals in step.
//
// Deprecated: Service.DeliveryWorker needs none.
type Hierarchy interface {
	Shrink(ctx context.Context, id quota.ID) error
	ReleaseOwed(ctx context.Context, id quota.ID) error
}

// Worker is DeliveryWorker with two of the hierarchy's jobs done by another.
//
// Deprecated: set Quotas and Peers, and use DeliveryWorker.
func (s *Service) Worker(hierarchy Hierarchy) notify.Worker {
	tasks := s.keeper().Tasks()
	if hierarchy != nil {
		tasks.Shrink, tasks.ReleaseOwed = hierarchy.Shrink, hierarchy.ReleaseOwed
	}
	return tasks.Worker(s.engine().Worker())
}
