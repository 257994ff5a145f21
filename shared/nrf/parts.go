package nrf

import (
	"context"
	"sync"
	"time"

	"github.com/slicefn/slicefn/shared/catalog"
)

// Registrations is those of a deployment's NFs. Each goes its own way, as an old NRF may know no NSACF.
type Registrations []*Registration

// Register prepares the registrations of those parts that an NRF knows. identity says who each is.
func (c *Client) Register(parts []catalog.Part, advertise string, heartbeat time.Duration, identity func(context.Context, catalog.Part) (Identity, error)) (all Registrations) {
	for _, part := range parts {
		if services[part] != nil {
			all = append(all, &Registration{
				NRF: c, Part: part, Advertise: advertise, Proposed: heartbeat,
				Identity: func(ctx context.Context) (Identity, error) { return identity(ctx, part) },
			})
		}
	}
	return all
}

// Identity is that of the running network.
func (c *Client) Identity(ctx context.Context, part catalog.Part) (Identity, error) {
	snap, err := c.Snapshots.Current(ctx)
	if err != nil {
		return Identity{}, err
	}
	return IdentityOf(snap, part), nil
}

// Run is Registration.Run for all.
func (all Registrations) Run(ctx context.Context) { all.each(func(r *Registration) { r.Run(ctx) }) }

// RunFor is Registration.RunFor for all.
func (all Registrations) RunFor(ctx context.Context, period time.Duration) {
	all.each(func(r *Registration) { r.RunFor(ctx, period) })
}

// A schedule may start a run this late.
const scheduleLateness = 15 * time.Second

// RunScheduled is RunFor until the next run has surely begun. Their heartbeats may overlap, which does no harm.
// It counts the NFs whose last registration or heartbeat failed.
func (all Registrations) RunScheduled(ctx context.Context, period time.Duration) (lapsed int) {
	all.RunFor(ctx, period+scheduleLateness)
	for _, r := range all {
		if (!r.live && !r.known.Idle) || r.failures > 0 {
			lapsed++
		}
	}
	return lapsed
}

func (all Registrations) each(run func(*Registration)) {
	var group sync.WaitGroup
	for _, r := range all {
		group.Go(func() { run(r) })
	}
	group.Wait()
}
