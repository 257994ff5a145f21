package snapshot

import "github.com/slicefn/slicefn/shared/ident"

// MaxSpelledTAs is the most TAs that are listed one by one, in a request or in an answer.
const MaxSpelledTAs = 50_000

// Named returns the TAs that areas and reports name, alone or in ranges small enough to spell out.
// It stands in for "everywhere" where TAs must be listed.
func (s *Snapshot) Named() ident.TASet { return s.named() }

func (s *Snapshot) collectNamed() ident.TASet {
	var declared []ident.TARange
	for _, area := range s.Network.Areas {
		for _, tacs := range area.TACs {
			if tacs.Len() <= MaxSpelledTAs {
				declared = append(declared, ident.TARange{PLMN: area.PLMN, TACs: tacs})
			}
		}
	}
	sets := []ident.TASet{ident.NewTASet(declared...)}
	for _, slice := range s.byLease {
		sets = append(sets, slice.Tenant.TAs)
	}
	for _, report := range s.Reports {
		for _, support := range report.Support {
			if !support.Broad {
				sets = append(sets, support.TAs)
			}
		}
	}
	return ident.Union(sets...)
}
