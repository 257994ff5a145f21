// Package importer turns the configuration of another core's NSSF into a network, and the flags that put slicefn
// in its place. It repairs what has one sensible reading, leaves out the rest, and notes each of those with its line.
package importer

import (
	"errors"
	"fmt"
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/network"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// The cores whose files are read. SD-Core's are free5GC's.
const (
	Free5GC = "free5GC"
	Open5GS = "Open5GS"
	OAI     = "OAI"
)

// Result is an imported file.
type Result struct {
	Core    string
	Network *network.Network
	// Notes is in the order of lines.
	Notes []yamlfile.Problem
	// Listen, NRF and SCP are where the old NSSF was and whom it registered with, as far as the file says.
	Listen, NRF, SCP string

	advertise, sepp string
	serverTLS       tlsFiles
	clientTLS       tlsFiles
}

// Options may be zero.
type Options struct {
	// PLMN is served besides those that the file names.
	PLMN ident.PLMN
	// Line chooses among several NSSFs in one input: it is where that one starts.
	Line int
	// Release is the Helm release whose name the Services of a chart's values start with.
	Release string
}

// Detect returns the core that a file belongs to, or nothing.
func Detect(data []byte) string {
	in := search("", data)
	if len(in.configs) == 0 {
		return ""
	}
	return in.configs[0].core
}

// Import reads a file. plmn, which may be zero, is served besides those that the file names.
func Import(name string, data []byte, plmn ident.PLMN) (*Result, error) {
	return Options{PLMN: plmn}.Import(name, data)
}

// Import reads a file, or finds it among manifests or a chart's values.
func (o Options) Import(name string, data []byte) (*Result, error) {
	in := search(name, data)
	config, err := in.choose(o.Line)
	if err != nil {
		return nil, err
	}
	b := &builder{Result: Result{Core: config.core}, options: o, input: in, nsiOwners: map[network.InstanceID]network.NRF{}}
	b.Network = &network.Network{Slices: map[network.SliceName]network.Slice{}, Wire: network.Compatible}
	b.serve(o.PLMN)
	config.read(b, config.node)
	if len(b.misspelt) > 0 {
		return nil, &yamlfile.Errors{File: name, Problems: slices.Compact(b.misspelt)}
	}
	b.checkReach(config.node)
	if in.noBreakLine > 0 {
		b.notes = append(b.notes, note{line: in.noBreakLine, format: "repaired: each no-break space is read as a plain one"})
	}
	unread := in.unreadable
	if wrong, found := errors.AsType[*yamlfile.Errors](in.file.Err()); found {
		unread = slices.Concat(unread, wrong.Problems)
	}
	for _, problem := range unread {
		b.notes = append(b.notes, note{line: problem.Line, format: "warning: left out: %s", args: []string{problem.Message}})
	}
	b.Notes = fold(b.notes)
	switch {
	case len(b.Network.PLMNs) == 0:
		return &b.Result, fmt.Errorf("%s names no PLMN that can be read: give yours with --plmn", name)
	case len(b.Network.Slices) == 0:
		return &b.Result, fmt.Errorf("%s has no slice that can be read: start from `slicefn init` instead", name)
	}
	return &b.Result, nil
}
