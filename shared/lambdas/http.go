package lambdas

import (
	"context"
	"net/http"
	"os"

	"github.com/aws/aws-lambda-go/events"
	"github.com/aws/aws-lambda-go/lambda"
	"github.com/awslabs/aws-lambda-go-api-proxy/httpadapter"

	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/gateway"
	"github.com/slicefn/slicefn/shared/sbi"
)

// ServeHTTP serves the function's routes behind an HTTP API. It does not return.
func (f *Function) ServeHTTP(handler sbi.Handler) {
	options := gateway.Options{Gate: f.gate(), Observe: f.observe, Snapshots: f.Snapshots}
	options.Clients = &auth.ClientGate{Store: f.Store, Root: sbi.APIRoot(os.Getenv(catalog.APIRootVariable))}
	lambda.Start(Adapt(gateway.New(gateway.Handlers{f.Name: handler}, options)))
}

// HTTPHandler takes events of payload format 2.0.
type HTTPHandler = func(context.Context, events.APIGatewayV2HTTPRequest) (events.APIGatewayV2HTTPResponse, error)

// Adapt makes handler see what it would see in the local process. The adapter alone would split
// header values at commas, cut a query at a raw #, and fail on a path that it cannot parse.
func Adapt(handler http.Handler) HTTPHandler {
	return func(ctx context.Context, event events.APIGatewayV2HTTPRequest) (events.APIGatewayV2HTTPResponse, error) {
		ctx, cancel := Begin(ctx, event.RequestContext.RequestID)
		defer cancel()
		headers, path, query := event.Headers, event.RawPath, event.RawQueryString
		event.Headers, event.RawPath, event.RawQueryString, event.QueryStringParameters = nil, "/", "", nil
		return httpadapter.NewV2(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			for name, value := range headers {
				r.Header.Set(name, value)
			}
			// Despite its name, API Gateway has decoded the path.
			r.URL.Path = path
			r.URL.RawQuery = query
			handler.ServeHTTP(w, r)
		})).ProxyWithContext(ctx, event)
	}
}
