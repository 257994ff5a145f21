// Package loader is the custom resource that loads the network as part of the stack.
package loader

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"

	"github.com/aws/aws-lambda-go/cfn"
	"github.com/aws/aws-lambda-go/lambda"
	"github.com/aws/aws-sdk-go-v2/config"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/deployed"
	"github.com/slicefn/slicefn/shared/lambdas"
	"github.com/slicefn/slicefn/shared/network/netfile"
)

// Serve applies the network that lies beside the binary. It does not return.
//
// Deleting the resource deletes nothing: the tables decide whether data outlives the stack.
func Serve(service *admin.Service) {
	lambda.Start(cfn.LambdaWrap(func(ctx context.Context, event cfn.Event) (string, map[string]any, error) {
		ctx, cancel := lambdas.Begin(ctx, event.RequestID)
		defer cancel()
		return cmp.Or(event.PhysicalResourceID, "network"), nil, handle(ctx, service, event)
	}))
}

func handle(ctx context.Context, service *admin.Service, event cfn.Event) error {
	if event.RequestType == cfn.RequestDelete {
		return nil
	}
	if event.RequestType == cfn.RequestUpdate {
		back, err := rollingBack(ctx, event.StackID)
		if err != nil {
			return err
		}
		if back {
			slog.InfoContext(ctx, "the stack is rolling back, so the running network stays")
			return nil
		}
	}
	properties, before := event.ResourceProperties, event.OldResourceProperties
	// FORCE holds for one deploy. The next, which only takes it back, loads nothing.
	if properties["Force"] != "true" && properties["Digest"] == before["Digest"] && properties["Table"] == before["Table"] {
		return nil
	}
	return load(ctx, service, admin.ApplyOptions{
		Who:    "cdk deploy",
		Force:  properties["Force"] == "true",
		Deploy: fmt.Sprint(event.StackID, " ", properties["Digest"], " ", properties["Force"]),
	})
}

// rollingBack asks the stack, since a rollback's event is just like that of a deploy of the earlier file.
func rollingBack(ctx context.Context, stackID string) (bool, error) {
	settings, err := config.LoadDefaultConfig(ctx)
	if err != nil {
		return false, err
	}
	stack, err := deployed.Describe(ctx, settings, stackID)
	return strings.Contains(string(stack.StackStatus), "ROLLBACK"), err
}

func load(ctx context.Context, service *admin.Service, options admin.ApplyOptions) error {
	binary, err := os.Executable()
	if err != nil {
		return err
	}
	data, err := os.ReadFile(filepath.Join(filepath.Dir(binary), catalog.NetworkFile))
	if err != nil {
		return err
	}
	net, err := netfile.Parse(catalog.NetworkFile, data)
	if err == nil {
		_, err = service.Apply(ctx, net, options)
	}
	return err
}
