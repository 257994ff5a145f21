package admission

import (
	"context"

	"github.com/slicefn/slicefn/shared/nsacf/quota"
)

// Shrink brings a primary's shares within a maximum that was lowered.
//
// Deprecated: the worker of exposure.Service.DeliveryWorker does this.
func (s *Service) Shrink(ctx context.Context, id quota.ID) error { return s.node().Shrink(ctx, id) }

// ReleaseOwed takes away from the primary what a local no longer has there.
//
// Deprecated: the worker of exposure.Service.DeliveryWorker does this.
func (s *Service) ReleaseOwed(ctx context.Context, id quota.ID) error {
	return s.node().ReleaseOwed(ctx, id)
}
