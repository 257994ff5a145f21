package ident

// edge is where one layer of an overlay starts or ends.
type edge struct {
	at    position
	layer int
}

// edgeMerger gives the bounds of all layers in order, and holds only the next of each.
type edgeMerger struct {
	layers []TASet
	// taken counts each layer's bounds that have entered the heap.
	taken []int
	heap  []edge
}

func (e edge) before(other edge) bool {
	return e.at < other.at || (e.at == other.at && e.layer < other.layer)
}

func newEdgeMerger(layers []TASet) *edgeMerger {
	m := &edgeMerger{layers: layers, taken: make([]int, len(layers))}
	for layer := range layers {
		if first, found := m.take(layer); found {
			m.heap = append(m.heap, first)
		}
	}
	for i := len(m.heap)/2 - 1; i >= 0; i-- {
		m.sink(i)
	}
	return m
}

func (m *edgeMerger) take(layer int) (next edge, found bool) {
	index, spans := m.taken[layer], m.layers[layer].spans
	if index == 2*len(spans) {
		return edge{}, false
	}
	m.taken[layer]++
	if index%2 == 0 {
		return edge{spans[index/2].start, layer}, true
	}
	return edge{spans[index/2].end, layer}, true
}

func (m *edgeMerger) done() bool { return len(m.heap) == 0 }

func (m *edgeMerger) peek() edge { return m.heap[0] }

func (m *edgeMerger) pop() edge {
	first := m.heap[0]
	next, found := m.take(first.layer)
	m.heap[0] = next
	if !found {
		last := len(m.heap) - 1
		m.heap[0] = m.heap[last]
		m.heap = m.heap[:last]
	}
	m.sink(0)
	return first
}

func (m *edgeMerger) sink(i int) {
	for child := 2*i + 1; child < len(m.heap); child = 2*i + 1 {
		if child+1 < len(m.heap) && m.heap[child+1].before(m.heap[child]) {
			child++
		}
		if !m.heap[child].before(m.heap[i]) {
			return
		}
		m.heap[i], m.heap[child] = m.heap[child], m.heap[i]
		i = child
	}
}
