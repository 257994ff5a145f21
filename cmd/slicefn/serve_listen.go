package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"

	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/auth"
	"github.com/slicefn/slicefn/shared/enforce"
	"github.com/slicefn/slicefn/shared/local"
)

// doors is where a server listens.
type doors struct {
	main net.Listener
	// root is the URL at which this machine reaches main.
	root string
	// probes and enforcer may be nil.
	probes   net.Listener
	enforcer *enforce.Options
}

func (flags *serveFlags) open(ctx context.Context, keys auth.Keys) (*doors, error) {
	if keys.None() && flags.clientCA == "" && !flags.insecure && beyondLoopback(flags.listen) {
		return nil, fmt.Errorf("%s is not loopback, and with no keys anyone there could change anything: add --operator-key, or --insecure", flags.listen)
	}
	config, err := flags.serverTLS()
	if err != nil {
		return nil, err
	}
	listener, err := listen(ctx, flags.listen)
	if err != nil {
		return nil, err
	}
	d := &doors{main: listener, root: "http://" + reachable(listener.Addr())}
	if config != nil {
		d.main = tls.NewListener(listener, config)
		d.root = "https://" + reachable(listener.Addr())
	}
	door := enforcerDoor{allow: flags.enforceAllow, allowFlag: "--enforce-allow", tls: config, registry: flags.registryFlags}
	d.enforcer, err = flags.enforce.open(ctx, door)
	if err != nil {
		d.close()
		return nil, err
	}
	if flags.metricsListen == "" {
		return d, nil
	}
	d.probes, err = new(net.ListenConfig).Listen(ctx, "tcp", flags.metricsListen)
	if err != nil {
		d.close()
		return nil, fmt.Errorf("--metrics-listen: %w", err)
	}
	return d, nil
}

// serverTLS is nil for cleartext.
func (flags *serveFlags) serverTLS() (*tls.Config, error) {
	if flags.tlsCert == "" && flags.clientCA != "" {
		return nil, errors.New("--tls-client-ca needs TLS: add --tls-cert and --tls-key")
	}
	if flags.tlsCert == "" {
		return nil, nil
	}
	certificate, err := readCertificate("--tls-cert and --tls-key", flags.tlsCert, flags.tlsKey)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{Certificates: []tls.Certificate{certificate}, NextProtos: []string{"h2", "http/1.1"}, MinVersion: tls.VersionTLS12}
	if flags.clientCA != "" {
		config.ClientAuth = tls.RequireAndVerifyClientCert
		config.ClientCAs, err = readAuthority("--tls-client-ca", flags.clientCA)
	}
	return config, err
}

func (d *doors) serve(ctx context.Context, runtime *local.Runtime, advertise string) error {
	if d.enforcer != nil {
		runtime.Enforce(*d.enforcer)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return runtime.Serve(ctx, d.main, advertise) })
	if d.probes != nil {
		group.Go(func() error { return local.ServeHTTP(ctx, d.probes, runtime.Probes()) })
	}
	return group.Wait()
}

func (d *doors) close() {
	d.main.Close()
	if d.probes != nil {
		d.probes.Close()
	}
	if d.enforcer != nil {
		d.enforcer.Listener.Close()
	}
}
