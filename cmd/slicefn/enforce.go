package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/enforce"
	"github.com/slicefn/slicefn/shared/sbi"
)

// enforceFlags is the enforcer's listener, on serve and on bridge.
type enforceFlags struct {
	address string
	sweeps  []enforce.Sweep
}

func (flags *enforceFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().StringVar(&flags.address, "enforce", "",
		"also be the enforcer on `HOST:PORT`: a proxy through which Open5GS and free5GC obey maxima, outages and leases")
	cmd.Flags().Var(listFlag(&flags.sweeps, enforce.ParseSweep), "enforce-sweep",
		"each minute, end the sessions that the Open5GS SMF with its metrics at this `URL` lacks; repeatable")
}

// enforcerDoor is what the rest of the command line says of the enforcer's listener.
type enforcerDoor struct {
	allow     []netip.Prefix
	allowFlag string
	// tls is nil for cleartext.
	tls      *tls.Config
	registry registryFlags
}

// open returns nil if there is to be no enforcer.
func (flags *enforceFlags) open(ctx context.Context, door enforcerDoor) (*enforce.Options, error) {
	if flags.address == "" && len(flags.sweeps) > 0 {
		return nil, errors.New("--enforce-sweep needs the enforcer: add --enforce HOST:PORT")
	}
	if flags.address == "" {
		return nil, nil
	}

	if beyondLoopback(flags.address) && len(door.allow) == 0 {
		return nil, fmt.Errorf("%s is not loopback, and the enforcer passes on what anyone there sends: "+
			"name the core's network with %s CIDR", flags.address, door.allowFlag)
	}

	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", flags.address)
	if err != nil {
		return nil, fmt.Errorf("--enforce: %w", err)
	}

	options := &enforce.Options{
		Listener: listener, Host: flags.host(door.registry.advertise),
		Allow: door.allow, AllowFlag: door.allowFlag, Sweeps: flags.sweeps,
	}
	if scp := door.registry.scp; scp != "" && isAt(scp, listener) {
		listener.Close()
		return nil, errors.New("--scp is the enforcer itself: give the core's own SCP, or leave --scp out if it has none")
	}

	if door.tls != nil {
		options.Listener = tls.NewListener(listener, door.tls)
		options.TLS = true
	}
	return options, nil
}

// host is where NFs reach the enforcer: the host of --enforce, or on all addresses that of --advertise, if any.
func (flags *enforceFlags) host(advertise string) string {
	host, _, _ := net.SplitHostPort(flags.address) // the listener has taken it
	if host != "" && !net.ParseIP(host).IsUnspecified() {
		return host
	}

	root, _ := url.Parse(advertise) // it is a URL, or empty
	return root.Hostname()
}

// isAt reports whether an API root leads to a listener.
func isAt(root string, listener net.Listener) bool {
	parsed, _ := url.Parse(root) // its flag has parsed it
	target, err := net.ResolveTCPAddr("tcp", net.JoinHostPort(parsed.Hostname(), sbi.Port(parsed)))
	if err != nil {
		return false
	}

	own := listener.Addr().(*net.TCPAddr)
	return target.Port == own.Port && (target.IP.Equal(own.IP) || (own.IP.IsUnspecified() && target.IP.IsLoopback()))
}

// announceEnforcer says where it listens. options may be nil.
func announceEnforcer(cmd *cobra.Command, options *enforce.Options) {
	if options != nil {
		cmd.Printf("Enforcing at http%s://%s\n", when(options.TLS, "s"), reachable(options.Listener.Addr()))
	}
}
