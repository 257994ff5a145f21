package ident

import (
	"fmt"
	"strings"
)

const interPLMNSuffix = ".3gppnetwork.org"

// Domain returns the PLMN's home network domain (TS 23.003 28.2), in which an MNC always has three digits.
func (p PLMN) Domain() string { return "5gc" + p.domainEnding() }

func (p PLMN) domainEnding() string {
	return fmt.Sprintf(".mnc%03s.mcc%s%s", p.MNC(), p.MCC(), interPLMNSuffix)
}

// Names reports whether a host's name is one of the PLMN's.
func (p PLMN) Names(host string) bool { return strings.HasSuffix(plainHost(host), p.domainEnding()) }

// IsInterPLMN reports whether a host's name is of the kind by which SEPPs route.
func IsInterPLMN(host string) bool { return strings.HasSuffix(plainHost(host), interPLMNSuffix) }

func plainHost(host string) string { return strings.ToLower(strings.TrimSuffix(host, ".")) }
