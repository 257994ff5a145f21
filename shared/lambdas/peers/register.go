package peers

import (
	"context"

	"github.com/aws/aws-lambda-go/lambda"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lambdas"
)

// KeepRegistered registers the stack with its NRF at each scheduled start. It does not return.
// An NRF that insists on heartbeats more often than the schedule keeps the function running.
func KeepRegistered(f *lambdas.Function) {
	registry, parts := NRF(f), lambdas.List(catalog.PartsVariable, catalog.ParsePart)
	all := registry.Register(parts, string(f.Root()), 2*f.Every, registry.Identity)
	lambda.Start(func(ctx context.Context) error {
		ctx, cancel := lambdas.Begin(ctx, "")
		defer cancel()
		lapsed := all.RunScheduled(ctx, f.Every)
		f.Emit(ctx, catalog.UnregisteredMetric, "Count", float64(lapsed))
		return nil
	})
}
