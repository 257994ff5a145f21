package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"strings"

	"github.com/spf13/cobra"

	"github.com/slicefn/slicefn/shared/auth/keyfile"
	"github.com/slicefn/slicefn/shared/auth/peertoken"
	"github.com/slicefn/slicefn/shared/importer"
	"github.com/slicefn/slicefn/shared/local"
	"github.com/slicefn/slicefn/shared/platform"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/textfile"
)

type serveFlags struct {
	registryFlags
	network, data, listen string
	stack                 string
	force, insecure       bool
	callbackNetworks      []netip.Prefix
	nrfKeys, operatorKeys []string
	peerTokens            []peertoken.Rule
	sepp, metricsListen   string
	logRequests           bool
	clientCA              string
	peerTLS               clientTLS
	tlsCert, tlsKey       string
	stripeKey, stripeURL  string
	enforce               enforceFlags
	enforceAllow          []netip.Prefix
}

// registryFlags says where to register, and as what.
type registryFlags struct {
	nrf, scp, advertise string
	// findAddress is true for --advertise auto.
	findAddress bool
}

func (flags *registryFlags) setAdvertise(text string) (err error) {
	flags.advertise = ""
	flags.findAddress = text == importer.AdvertiseAuto
	if flags.findAddress {
		return nil
	}
	flags.advertise, err = sbi.ParseRoot(text)
	if root, _ := url.Parse(flags.advertise); net.ParseIP(root.Hostname()).IsUnspecified() { // it is a URL, or empty
		return errors.New("no peer can reach that address: give a real one, or auto")
	}
	return err
}

// ownRoot is the one to put in URIs, or nothing if the address of each connection will do.
func (flags *serveFlags) ownRoot() sbi.APIRoot {
	host, port, _ := net.SplitHostPort(flags.listen)
	if flags.advertise != "" || !isName(host) || port == "0" {
		return sbi.APIRoot(flags.advertise)
	}
	return sbi.APIRoot("http" + when(flags.tlsCert != "", "s") + "://" + flags.listen)
}

// isName is true for a host that peers must be told by name, since SEPPs and certificates go by that.
func isName(host string) bool { return net.ParseIP(host) == nil && host != "" && host != "localhost" }

// registered is the URL to give the NRF. own is that of the listener, and listen what it was opened with.
func (flags *registryFlags) registered(own, listen string) string {
	root, _ := url.Parse(own) // we made it
	host, _, _ := net.SplitHostPort(listen)
	address := net.ParseIP(host)
	switch {
	case flags.advertise != "":
		return flags.advertise
	case flags.findAddress && (host == "" || address.IsUnspecified()):
		return root.Scheme + "://" + net.JoinHostPort(net.IPv4zero.String(), root.Port())
	case isName(host):
		return root.Scheme + "://" + net.JoinHostPort(host, root.Port())
	}
	return own
}

func (flags *registryFlags) addTo(cmd *cobra.Command, scpUsage string) {
	cmd.Flags().Var(parsedFlag(&flags.nrf, sbi.ParseRoot), "nrf", "register with the NRF at this `URL`")
	cmd.Flags().Var(parsedFlag(&flags.scp, sbi.ParseRoot), "scp", scpUsage)
	cmd.Flags().Var(flagValue{flags.setAdvertise}, "advertise", "the `URL` that peers reach us at, or auto for the address from which we reach the NRF (default the address that we listen on)")
}

func (flags *registryFlags) check(listen string) error {
	address, err := net.ResolveTCPAddr("tcp", listen)
	if flags.nrf != "" && flags.advertise == "" && !flags.findAddress && err == nil && (address.IP == nil || address.IP.IsUnspecified()) {
		return fmt.Errorf("%s is every address of this machine, so the NRF cannot be told one: add --advertise URL, or --advertise auto", listen)
	}
	return nil
}

func (flags *serveFlags) addTo(cmd *cobra.Command) {
	set := cmd.Flags()
	set.StringVar(&flags.network, "network", "", "apply this network `FILE` at start")
	set.BoolVar(&flags.force, "force", false, "apply --network even if it removes a slice, or changes a hierarchy, that has admitted UEs or shares")
	set.StringVar(&flags.data, "data", ".slicefn", "keep state in `DIR`")
	set.StringVar(&flags.stack, "stack", "", "keep no state, and serve on the tables of the deployed stack `NAME`")
	set.StringVar(&flags.listen, "listen", defaultAddress, "listen on `ADDR`")
	flags.registryFlags.addTo(cmd, "send calls, callbacks and what the enforcer passes on through the SCP at this `URL`")
	set.Var(parsedFlag(&flags.sepp, sbi.ParseRoot), "sepp", "send those to other PLMNs through the SEPP at this `URL`")
	set.StringArrayVar(&flags.nrfKeys, "nrf-key", nil, "verify the NRF's tokens with this PEM key, certificate or JWKS `FILE`; repeatable")
	set.StringArrayVar(&flags.operatorKeys, "operator-key", nil, "verify the operator's tokens with this public key `FILE`; repeatable")
	set.BoolVar(&flags.insecure, "insecure", false, "serve beyond loopback with no keys, so that anyone who can connect may change anything")
	set.StringVar(&flags.tlsCert, "tls-cert", "", "serve TLS with this PEM certificate `FILE`")
	set.StringVar(&flags.tlsKey, "tls-key", "", "the certificate's private key `FILE`")
	set.StringVar(&flags.clientCA, "tls-client-ca", "", "serve only clients with a certificate from the authority in this PEM `FILE`")
	set.StringVar(&flags.peerTLS.ca, "peer-ca", "", "in calls and callbacks, trust the authority in this PEM `FILE` too")
	set.StringVar(&flags.peerTLS.certificate, "peer-cert", "", "in calls and callbacks, present this PEM certificate `FILE`")
	set.StringVar(&flags.peerTLS.key, "peer-key", "", "that certificate's private key `FILE`")
	set.StringVar(&flags.metricsListen, "metrics-listen", "", "also serve /metrics and /healthz on `ADDR`, in cleartext and with no token")
	set.BoolVar(&flags.logRequests, "log-requests", false, "print a readable line for each request and its answer")
	set.Var(listFlag(&flags.peerTokens, peertoken.ParseRule), "peer-token", "a peer's token, as `ROOT=nrf` or ROOT=file:PATH; repeatable")
	set.Var(listFlag(&flags.callbackNetworks, parseNetwork), "callback-network", "send callbacks, and what the enforcer passes on, only to this `CIDR`; repeatable")
	set.StringVar(&flags.stripeKey, "stripe-key", "", "send usage to Stripe's meter events, with the secret key in this `FILE`")
	set.Var(parsedFlag(&flags.stripeURL, sbi.ParseRoot), "stripe-url", "send it to this `URL`, such as a mock's, in place of Stripe's")
	flags.enforce.addTo(cmd)
	set.Var(listFlag(&flags.enforceAllow, parseNetwork), "enforce-allow", "let this `CIDR` call the enforcer; repeatable, and required off loopback")
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	cmd.MarkFlagsRequiredTogether("peer-cert", "peer-key")
}

func (flags *serveFlags) options(cmd *cobra.Command) (options local.Options, err error) {
	options = local.Options{
		Root: flags.ownRoot(), CallbackNetworks: flags.callbackNetworks,
		NRF: flags.nrf, SCP: flags.scp, SEPP: flags.sepp, PeerTokens: flags.peerTokens,
	}
	if flags.logRequests {
		options.RequestLog = cmd.OutOrStdout()
	}
	options.PeerTLS, err = local.TLSFromFiles(cmd.Context(), flags.peerTLS.ca, flags.peerTLS.certificate, flags.peerTLS.key)
	if err != nil {
		return options, fmt.Errorf("--peer-ca, --peer-cert or --peer-key: %w", err)
	}
	for _, rule := range flags.peerTokens {
		switch {
		case rule.Kind == peertoken.FromSSM && flags.stack == "":
			return options, errors.New("--peer-token: SSM is for a deployed stack; use ROOT=file:PATH here")
		case rule.Kind == peertoken.FromNRF && flags.nrf == "" && flags.stack == "":
			return options, errors.New("--peer-token ROOT=nrf needs an NRF: add --nrf URL")
		case rule.Kind == peertoken.FromFile:
			if _, err := textfile.Read(rule.Name); err != nil {
				return options, fmt.Errorf("--peer-token: %w", err)
			}
		}
	}
	options.Stripe, err = flags.stripe(cmd.Context())
	if err != nil {
		return options, err
	}
	options.Keys, err = keyfile.ReadKeys(flags.nrfKeys, flags.operatorKeys)
	return options, err
}

// stripe reads the key at each export, so that a new one needs no restart.
func (flags *serveFlags) stripe(ctx context.Context) (platform.Stripe, error) {
	switch {
	case flags.stripeKey == "":
		return platform.Stripe{}, nil
	case flags.stack != "":
		return platform.Stripe{}, errors.New("--stripe-key: the stack does the export, so deploy it with STRIPE_KEY")
	}
	read := func(context.Context) (string, error) {
		data, err := textfile.Read(flags.stripeKey)
		if err == nil && len(strings.Fields(string(data))) != 1 {
			err = fmt.Errorf("%s must hold the key and nothing else", flags.stripeKey)
		}
		return string(data), err
	}
	if _, err := read(ctx); err != nil {
		return platform.Stripe{}, fmt.Errorf("--stripe-key: %w", err)
	}
	return platform.Stripe{Key: read, URL: flags.stripeURL}, nil
}
