package ident

import (
	"encoding/binary"
	"iter"
	"slices"
)

// Overlay lays sets of TAs over each other and holds one value for each combination that occurs.
// A look-up is one binary search, however many layers there are.
type Overlay[T any] struct {
	spans  []span
	values []T
}

// NewOverlay calls combine once for each distinct, non-empty combination of layers, with their
// indexes in rising order. combine must not keep the slice.
func NewOverlay[T any](layers []TASet, combine func(indexes []int) T) (overlay Overlay[T]) {
	for stretch, value := range sweep(layers, combine) {
		overlay.spans = append(overlay.spans, stretch)
		overlay.values = append(overlay.values, value)
	}
	return overlay
}

// Sweep yields the stretches of NewOverlay in order, each with its value, and keeps none of them.
func Sweep[T any](layers []TASet, combine func(indexes []int) T) iter.Seq2[TARange, T] {
	return func(yield func(TARange, T) bool) {
		for stretch, value := range sweep(layers, combine) {
			if !yield(stretch.taRange(), value) {
				return
			}
		}
	}
}

func sweep[T any](layers []TASet, combine func(indexes []int) T) iter.Seq2[span, T] {
	return func(yield func(span, T) bool) {
		edges := newEdgeMerger(layers)
		combined := map[string]T{}
		var active []int
		var key []byte
		for !edges.done() {
			e := edges.pop()
			if at, leaves := slices.BinarySearch(active, e.layer); leaves {
				active = slices.Delete(active, at, at+1)
			} else {
				active = slices.Insert(active, at, e.layer)
			}
			if len(active) == 0 || edges.peek().at == e.at {
				continue
			}
			key = key[:0]
			for _, layer := range active {
				key = binary.AppendUvarint(key, uint64(layer))
			}
			value, seen := combined[string(key)]
			if !seen {
				value = combine(active)
				combined[string(key)] = value
			}
			if !yield(span{e.at, edges.peek().at}, value) {
				return
			}
		}
	}
}

// At returns the value at tai, or false if no layer covers it.
func (o Overlay[T]) At(tai TAI) (value T, covered bool) {
	i := firstEndingAfter(o.spans, tai.position())
	if i == len(o.spans) || o.spans[i].start > tai.position() {
		return value, false
	}
	return o.values[i], true
}

// Within yields the covered parts of tas in order, each with its value.
func (o Overlay[T]) Within(tas TASet) iter.Seq2[TARange, T] {
	return func(yield func(TARange, T) bool) {
		for i, part := range tas.overlaps(o.spans) {
			if !yield(part.taRange(), o.values[i]) {
				return
			}
		}
	}
}

// Overlap measures the work of an overlay without making it. deepest is the most layers over one TA,
// and total adds up the layers over each stretch between two of their bounds.
func Overlap(layers []TASet) (deepest, total int) {
	edges, depth := newEdgeMerger(layers), 0
	inside := make([]bool, len(layers))
	for !edges.done() {
		e := edges.pop()
		inside[e.layer] = !inside[e.layer]
		if inside[e.layer] {
			depth++
		} else {
			depth--
		}
		if depth > 0 && edges.peek().at != e.at {
			deepest, total = max(deepest, depth), total+depth
		}
	}
	return deepest, total
}
