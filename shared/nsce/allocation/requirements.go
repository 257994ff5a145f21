package allocation

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/leases"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/sbi"
	"github.com/slicefn/slicefn/shared/snapshot"
)

const requirementNotSupported sbi.Cause = "REQUIREMENT_NOT_SUPPORTED"

// requirement is one thing that a slice must offer.
type requirement struct {
	// pointer is where the request has it.
	pointer, name string
	// maxima is set for one that the lease then enforces.
	maxima network.Maxima
	// shortfall says why a slice does not meet it, or nothing.
	shortfall func(*network.Network, *snapshot.Slice) string
}

// meet leaves an order the slices that meet all the requirements, or names the first that rules out the last.
func meet(order *leases.Order, net *network.Network, requirements []requirement) error {
	if len(order.Slices) == 0 {
		return sbi.Problemf(http.StatusForbidden, leases.NoSliceAvailable,
			"you may lease from no pool: the operator gives a vertical its pools")
	}
	for _, r := range requirements {
		first := order.Slices[0]
		order.Slices = slices.DeleteFunc(order.Slices, func(s *snapshot.Slice) bool {
			return r.shortfall(net, s) != ""
		})
		if len(order.Slices) == 0 {
			return sbi.Problemf(http.StatusForbidden, requirementNotSupported,
				"%s cannot be met: %s", r.name, r.shortfall(net, first)).About(r.pointer)
		}
		order.MaxUEs = larger(order.MaxUEs, r.maxima.MaxUEs)
		order.MaxPDUs = larger(order.MaxPDUs, r.maxima.MaxPDUs)
	}
	return nil
}

func larger(a, b *int64) *int64 {
	if a == nil || (b != nil && *b > *a) {
		return b
	}
	return a
}

func unsupported(reason string) requirement {
	return requirement{shortfall: func(*network.Network, *snapshot.Slice) string { return reason }}
}

func (r requirement) at(pointer, name string) requirement {
	r.pointer = pointer
	r.name = name
	return r
}

func needMaxima(wanted network.Maxima) requirement {
	return requirement{maxima: wanted, shortfall: func(net *network.Network, slice *snapshot.Slice) string {
		most := leases.Ceiling(net, slice)
		for _, pair := range [][2]*int64{{wanted.MaxUEs, most.MaxUEs}, {wanted.MaxPDUs, most.MaxPDUs}} {
			if pair[0] != nil && pair[1] != nil && *pair[0] > *pair[1] {
				return fmt.Sprintf("pool %s gives at most %d", slice.Pool, *pair[1])
			}
		}
		return ""
	}}
}

// needDeclared compares with the operator's word. A figure that is not declared meets nothing.
func needDeclared[T ~int64](figure func(network.Declared) T, suffices func(T) bool) requirement {
	return requirement{shortfall: func(net *network.Network, slice *snapshot.Slice) string {
		switch declared := figure(net.Pools[slice.Pool].Declared); {
		case declared == 0:
			return fmt.Sprintf("pool %s declares no such figure", slice.Pool)
		case !suffices(declared):
			return fmt.Sprintf("pool %s declares %v", slice.Pool, declared)
		}
		return ""
	}}
}

func needLatency(most network.Duration) requirement {
	return needDeclared(
		func(d network.Declared) network.Duration { return d.Latency },
		func(declared network.Duration) bool { return declared <= most })
}

func downlink(d network.Declared) network.BitRate { return d.Downlink }

func uplink(d network.Declared) network.BitRate { return d.Uplink }

func needRate(figure func(network.Declared) network.BitRate, least network.BitRate) requirement {
	return needDeclared(figure, func(declared network.BitRate) bool { return declared >= least })
}

// parseRequirement reads a ServReq's value by its name.
func parseRequirement(name, value string) (requirement, error) {
	switch name {
	case "maxUes":
		count, err := parseCount(value)
		return needMaxima(network.Maxima{MaxUEs: &count}), err
	case "maxPdus":
		count, err := parseCount(value)
		return needMaxima(network.Maxima{MaxPDUs: &count}), err
	case "latency":
		// TS 28.541 counts it in milliseconds.
		if _, notPlain := strconv.ParseFloat(value, 64); notPlain == nil {
			value += "ms"
		}
		latency, err := network.ParseDuration(value)
		return needLatency(latency), err
	case "downlink":
		rate, err := network.ParseBitRate(value)
		return needRate(downlink, rate), err
	case "uplink":
		rate, err := network.ParseBitRate(value)
		return needRate(uplink, rate), err
	}
	return unsupported("the requirements that can be met are maxUes, maxPdus, latency, downlink and uplink"), nil
}

func parseCount(text string) (int64, error) {
	count, err := strconv.ParseInt(text, 10, 64)
	if err != nil || count < 1 || count > network.MaxCount {
		return 0, errors.New(ident.Quote(text) + " is not a count: write a whole number from 1")
	}
	return count, nil
}
