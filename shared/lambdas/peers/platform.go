package peers

import (
	"context"
	"os"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/nsacf/quota"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
)

// Platform returns all that a function's service is built from. A client dials nothing until it is used.
func Platform(f *lambdas.Function) platform.Platform {
	return platform.Platform{
		Store:     f.Store,
		Snapshots: f.Snapshots,
		Quotas:    quota.New(f.Store, f.Snapshots),
		Root:      f.Root(),
		Guard:     f.Callbacks().Guard,
		Outgoing:  outgoing(f),
		Peers:     func(catalog.Part) sbi.Doer { return Client(f) },
		Outcomes:  f.Outcomes,
		Gauges:    lambdas.Gauges(),
		Stripe:    stripe(f),
	}
}

func stripe(f *lambdas.Function) platform.Stripe {
	parameter := os.Getenv(catalog.StripeKeyVariable)
	if parameter == "" {
		return platform.Stripe{}
	}
	key := func(ctx context.Context) (string, error) { return readParameter(ctx, f.AWS, parameter) }
	return platform.Stripe{Key: key, URL: os.Getenv(catalog.StripeURLVariable)}
}
