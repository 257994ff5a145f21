package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/bridge"
	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/enforce"
	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/local"
	"github.com/slicefn/slicefn/shared/nrf"
	"github.com/slicefn/slicefn/shared/sbi"
)

type bridgeFlags struct {
	registryFlags
	remote
	listen  string
	allow   []netip.Prefix
	parts   []catalog.Part
	enforce enforceFlags
	// targets, if there are any, are the only networks that the enforcer passes requests to.
	targets []netip.Prefix
}

func bridgeCommand() *cobra.Command {
	var flags bridgeFlags
	cmd := &cobra.Command{
		Use:   "bridge --to URL",
		Short: "Let a lab that speaks only h2c, with no OAuth2, use a deployed stack",
		Example: "  export SLICEFN_TOKEN=$(slicefn token --key keys/operator.key --subject lab --scope nf-proxy --ttl 30d)\n" +
			"  slicefn bridge --to https://abc123.execute-api.eu-west-1.amazonaws.com --nrf http://127.0.0.10:8000",
		Args: cobra.NoArgs,
		RunE: run(func(cmd *cobra.Command, _ []string) error { return flags.bridge(cmd) }),
	}
	set := cmd.Flags()
	set.Var(parsedFlag(&flags.url, sbi.ParseRoot), "to", "the deployment's `URL`")
	set.StringVar(&flags.token, "token", "", "a token with the scope nf-proxy (default $SLICEFN_TOKEN)")
	set.StringVar(&flags.listen, "listen", defaultAddress, "listen on `ADDR`")
	set.Var(listFlag(&flags.allow, parseNetwork), "allow", "take requests from this `CIDR`; repeatable, and required off loopback")
	flags.addTo(cmd, "reach the NRF, and the enforcer's targets, through the SCP at this `URL`")
	flags.enforce.addTo(cmd)
	set.Var(listFlag(&flags.targets, parseNetwork), "callback-network", "let the enforcer pass requests only to this `CIDR`; repeatable")
	set.Var(listFlag(&flags.parts, catalog.ParsePart), "parts", "register only these `PARTS`: nssf, nsacf (default both)")
	set.StringVar(&flags.ca, "ca", "", "trust the authority in this PEM `FILE` instead of the system's")
	set.StringVar(&flags.certificate, "tls-cert", "", "present this PEM certificate `FILE`, for mutual TLS")
	set.StringVar(&flags.key, "tls-key", "", "the certificate's private key `FILE`")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	require(cmd, "to")
	return cmd
}

func (flags *bridgeFlags) bridge(cmd *cobra.Command) error {
	to, err := url.Parse(flags.url)
	if err != nil {
		return err
	}
	if err := cmp.Or(flags.checkDoor(to), flags.check(flags.listen)); err != nil {
		return err
	}
	if flags.scp != "" && flags.nrf == "" && flags.enforce.address == "" {
		return errors.New("--scp is the way to an NRF: add --nrf URL")
	}
	transport, err := flags.transport("--tls-cert and --tls-key")
	if err != nil {
		return err
	}
	transport.ResponseHeaderTimeout = 35 * time.Second
	transport.MaxIdleConnsPerHost = 64
	listener, err := listen(cmd.Context(), flags.listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	root := "http://" + reachable(listener.Addr())
	b := &bridge.Bridge{To: to, Transport: transport, Token: flags.bearer(), Root: sbi.APIRoot(flags.advertise), Allow: flags.allow}
	registry := &nrf.Client{Root: flags.nrf, SCP: flags.scp, Peers: sbi.NewClient(catalog.NSSF, sbi.Guard{})}
	enforcer, err := flags.openEnforcer(cmd, b, registry)
	if err != nil {
		return err
	}
	cmd.Printf("Bridging on %s (HTTP/1.1 and h2c) to %s\n", root, to)

	ctx, stop := context.WithCancel(cmd.Context())
	var background sync.WaitGroup
	defer background.Wait()
	defer stop()
	if flags.nrf != "" {
		if len(flags.parts) == 0 {
			flags.parts = catalog.Parts()
		}
		background.Go(func() {
			registry.Register(flags.parts, flags.registered(root, flags.listen), local.Heartbeat, b.Identity).Run(ctx)
		})
	}
	return local.ServeEnforcing(ctx, listener, b.Handler(), enforcer)
}

// openEnforcer returns nil if there is to be none.
func (flags *bridgeFlags) openEnforcer(cmd *cobra.Command, b *bridge.Bridge, registry *nrf.Client) (*enforce.Enforcer, error) {
	door := enforcerDoor{allow: flags.allow, allowFlag: "--allow", registry: flags.registryFlags}
	options, err := flags.enforce.open(cmd.Context(), door)
	if err != nil {
		return nil, err
	}
	if options == nil {
		return nil, nil
	}

	nssf := func(ctx context.Context) (ident.NFID, error) {
		identity, err := b.Identity(ctx, catalog.NSSF)
		return identity.ID, err
	}
	core := enforce.Core{Networks: flags.targets, Outgoing: sbi.Outgoing{SCP: flags.scp}, NRF: registry, NSSF: nssf}
	announceEnforcer(cmd, options)
	return enforce.New(enforce.Remote(flags.url, b.Transport, b.Token), core, *options), nil
}

func (flags *bridgeFlags) checkDoor(to *url.URL) error {
	address, _ := netip.ParseAddr(to.Hostname()) // a name is not loopback
	switch {
	case to.Scheme != "https" && !address.IsLoopback():
		return errors.New("the token would cross the network in the clear: give --to an https URL")
	case beyondLoopback(flags.listen) && len(flags.allow) == 0:
		return fmt.Errorf("%s is not loopback, and whoever reaches the bridge may act as any NF: name the lab's network with --allow CIDR", flags.listen)
	}
	if err := auth.Suits(flags.bearer(), catalog.ProxyScope); err != nil {
		return fmt.Errorf("%w: pass one from `slicefn token --scope %s` with --token or SLICEFN_TOKEN", err, catalog.ProxyScope)
	}
	return nil
}
