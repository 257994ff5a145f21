package local

import (
	"context"
	"net"
	"net/http"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/enforce"
	"github.com/slicefn/slicefn/shared/ident"
)

// Enforce has Serve run an enforcer too, on the options' listener.
func (rt *Runtime) Enforce(options enforce.Options) {
	core := enforce.Core{Networks: rt.platform.Guard.Networks, Outgoing: rt.outgoing, NRF: rt.registry, NSSF: rt.nssfID}
	rt.enforcer = enforce.New(enforce.InProcess(rt.platform), core, options)
}

func (rt *Runtime) nssfID(ctx context.Context) (ident.NFID, error) {
	snap, err := rt.Snapshots.Current(ctx)
	if err != nil {
		return ident.NFID{}, err
	}

	return snap.InstanceID, nil
}

// ServeEnforcing is ServeHTTP with an enforcer beside it, to which the handler's selections then lead free5GC.
// The enforcer may be nil.
func ServeEnforcing(
	ctx context.Context, listener net.Listener, handler http.Handler, enforcer *enforce.Enforcer,
) error {
	if enforcer == nil {
		return ServeHTTP(ctx, listener, handler)
	}

	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return ServeHTTP(ctx, listener, enforcer.Lead(handler)) })
	group.Go(func() error { return enforcer.Serve(ctx, serveOnGrownStacks) })
	return group.Wait()
}

func serveOnGrownStacks(ctx context.Context, listener net.Listener, handler http.Handler) error {
	return ServeHTTP(ctx, listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reserveStack(0)
		handler.ServeHTTP(w, r)
	}))
}
