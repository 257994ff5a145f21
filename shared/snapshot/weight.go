package snapshot

import (
	"fmt"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/internal/tasets"
	"github.com/slicefn/slicefn/shared/store"
)

// Every process holds the whole snapshot, so what AMFs report is weighed by the memory that it takes,
// with room to compile it anew beside the old one. A process with 256 MB then copes with whatever was accepted.
const (
	maxWeight       = 80 << 20
	maxReportWeight = 32 << 20

	reportBytes    = 4 << 10
	listBytes      = 256
	rangeBytes     = 160
	snssaiBytes    = 32
	nsagRangeBytes = 48
	zoneBytes      = 512
	coverageBytes  = 96
)

func weightOfReport(report *Report) int {
	if report == nil {
		return 0
	}
	weight := reportBytes
	for _, support := range report.Support {
		weight += listBytes + rangeBytes*tasets.Count(support.TAs) + snssaiBytes*len(support.SNSSAIs)
	}
	for _, nsag := range report.NSAGs {
		weight += listBytes + nsagRangeBytes*tasets.Count(nsag.TAs)
	}
	return weight
}

func (s *Snapshot) weightOfZone(zone *Zone) int {
	const slicesPerByte = 2 // a zone has two sets, of a bit for each slice, and there are two snapshots
	return zoneBytes + len(s.Slices)/slicesPerByte + coverageBytes*len(zone.Coverage)
}

// reweighed makes the weight exact once it seems too high: a splice adds its zones, and takes none off.
func (s *Snapshot) reweighed() *Snapshot {
	if s.weight <= maxWeight {
		return s
	}
	return s.recompiled()
}

// Admit is With for a report from outside. It refuses one that takes too much memory with store.ErrTooLarge.
func (s *Snapshot) Admit(report *Report) (*Snapshot, error) { return s.admit(report.AMF, report) }

// admit lets a snapshot that is too heavy already, as the first release could store, stay so.
func (s *Snapshot) admit(amf ident.NFID, report *Report) (*Snapshot, error) {
	if report == nil {
		return s.revise(amf, nil), nil
	}
	grows := weightOfReport(report) > weightOfReport(s.reportOf(amf))
	if grows && weightOfReport(report) > maxReportWeight {
		return nil, fmt.Errorf("%w: the report would take more than %d MB of memory: use fewer, longer ranges",
			store.ErrTooLarge, maxReportWeight>>20)
	}
	next, fits := s.spliced(amf, report)
	if fits {
		next = next.reweighed()
	}
	tolerated := s.weight > maxWeight && !grows
	if !fits || (next.weight > maxWeight && !tolerated) {
		return nil, fmt.Errorf("%w: the AMFs' reports together would take more than %d MB of memory: "+
			"use fewer, longer ranges, or remove those of AMFs that are gone", store.ErrTooLarge, maxWeight>>20)
	}
	return next, nil
}
