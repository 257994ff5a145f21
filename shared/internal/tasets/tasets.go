// Package tasets compares and approximates sets of TAs.
package tasets

import (
	"slices"

	"github.com/slicefn/slicefn/shared/ident"
)

// Overlap reports whether two sets have a TA in common.
func Overlap(a, b ident.TASet) bool { return !a.Intersect(b).IsZero() }

// Differing returns the TAs that are in one set and not in the other.
func Differing(a, b ident.TASet) ident.TASet {
	if a.Equal(b) {
		return ident.TASet{}
	}
	inOne := ident.NewOverlay([]ident.TASet{a, b}, func(sets []int) bool { return len(sets) == 1 })
	var ranges []ident.TARange
	for part, differs := range inOne.Within(ident.Union(a, b)) {
		if differs {
			ranges = append(ranges, part)
		}
	}
	return ident.NewTASet(ranges...)
}

// Count returns the number of a set's ranges.
func Count(set ident.TASet) (ranges int) {
	for range set.Ranges() {
		ranges++
	}
	return ranges
}

// Coarsen closes the smallest gaps of a set until it has at most the given ranges, or one for each PLMN.
func Coarsen(set ident.TASet, most int) ident.TASet {
	ranges := slices.Collect(set.Ranges())
	var gaps []ident.TAC
	for i := 1; i < len(ranges); i++ {
		if ranges[i].PLMN == ranges[i-1].PLMN {
			gaps = append(gaps, ranges[i].TACs.First-ranges[i-1].TACs.Last)
		}
	}
	surplus := min(len(ranges)-most, len(gaps))
	if surplus <= 0 {
		return set
	}
	slices.Sort(gaps)
	widest := gaps[surplus-1]
	joined := ranges[:1]
	for _, next := range ranges[1:] {
		last := &joined[len(joined)-1]
		if next.PLMN == last.PLMN && next.TACs.First-last.TACs.Last <= widest {
			last.TACs.Last = next.TACs.Last
		} else {
			joined = append(joined, next)
		}
	}
	return ident.NewTASet(joined...)
}

// Blocks returns in order the aligned blocks of TACs that a set meets, or false if there are more than most.
func Blocks(set ident.TASet, size ident.TAC, most int) (blocks []ident.TARange, ok bool) {
	for r := range set.Ranges() {
		for first := r.TACs.First / size * size; first <= r.TACs.Last; first += size {
			block := ident.TARange{PLMN: r.PLMN, TACs: ident.TACRange{First: first, Last: first + size - 1}}
			if len(blocks) > 0 && blocks[len(blocks)-1] == block {
				continue
			}
			if len(blocks) == most {
				return nil, false
			}
			blocks = append(blocks, block)
		}
	}
	return blocks, true
}
