package main

import (
	"fmt"
	"net"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/slicefn/slicefn/shared/importer"
)

// enforcerAdvice says what else it takes for an imported core to obey. It is empty for a core that the enforcer lacks.
func enforcerAdvice(result *importer.Result) string {
	flags, root := enforcerFor(result)
	switch result.Core {
	case importer.Free5GC:
		return "For free5GC to obey maxima, outages and leases, add to it:\n  " + flags + "\n"
	case importer.Open5GS:
		return "For Open5GS to obey maxima, outages and leases, add to it:\n  " + flags + "\n" + open5GSLines(result, root)
	}
	return ""
}

func open5GSLines(result *importer.Result, root string) string {
	scp := fmt.Sprintf("  scp: [{uri: %q}]\n", root)
	if result.SCP != "" {
		return "In both amf.yaml and smf.yaml, replace `scp` under sbi.client with:\n" + scp
	}

	// An NF that registers through the enforcer shows it when it has restarted. That takes the NRF's address.
	registers := "no"
	if result.NRF != "" {
		registers = "yes"
	}
	return "In both amf.yaml and smf.yaml, remove any `no_scp`, keep `nrf` under sbi.client, and add beside it:\n" + scp +
		"  delegated: {nrf: {nfm: " + registers + ", disc: no}, scp: {next: no}}\n"
}

// enforcerFor puts the enforcer on the port after the NSSF's. A word in capitals is for the reader to fill in.
func enforcerFor(result *importer.Result) (flags, root string) {
	serve := result.Flags()
	valueOf := func(flag string) string {
		if at := slices.Index(serve, flag); at >= 0 {
			return serve[at+1]
		}
		return ""
	}

	host, port := portAfter(valueOf("--listen"))
	address := net.JoinHostPort(host, port)
	flags = "--enforce " + printable(shellWord(address))
	if ip := net.ParseIP(host); !ip.IsLoopback() && host != "localhost" {
		flags += " --enforce-allow YOUR-CORE-CIDR"
	}

	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "SLICEFN-HOST"
		advertised, _ := url.Parse(valueOf("--advertise")) // the importer made it
		if advertised != nil && advertised.Hostname() != "" {
			host = advertised.Hostname()
		}
	}
	return flags, "http" + when(valueOf("--tls-cert") != "", "s") + "://" + net.JoinHostPort(host, port)
}

func portAfter(listen string) (host, port string) {
	if !strings.Contains(listen, ":") {
		listen = defaultAddress
	}

	// The importer made the address.
	host, port, _ = net.SplitHostPort(listen)
	number, _ := strconv.Atoi(port)
	const highestPort = 65535
	return host, strconv.Itoa(number%highestPort + 1)
}
