// Package lists has the two operations on slices that the standard library lacks.
package lists

import (
	"cmp"
	"maps"
	"slices"
)

// Map converts each item. An empty list gives nil, which JSON leaves out.
func Map[From, To any](list []From, convert func(From) To) []To {
	if len(list) == 0 {
		return nil
	}
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}

// SortedKeys returns the keys of a map in order.
func SortedKeys[K cmp.Ordered, V any](m map[K]V) []K { return slices.Sorted(maps.Keys(m)) }
