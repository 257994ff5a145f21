package patch

import (
	"strconv"
	"strings"

	"github.com/slicefn/slicefn/shared/sbi"
)

// A patch cannot be interrupted, so the most that a patch can cost is worked out beforehand.
const (
	// maxSteps bounds the items that are shifted in arrays and the names that are searched in objects.
	maxSteps = 250_000_000
	// maxBytes bounds what is parsed and encoded, which happens once for each level that is opened.
	maxBytes = 8 * sbi.MaxInflatedBytes
	// Comparing a name takes a step, and another for each nameBytesPerStep of it.
	nameBytesPerStep = 8
)

// shape is the size, the nesting and the widest containers of some JSON.
type shape struct{ bytes, depth, items, members int }

// shapeOf measures valid JSON.
func shapeOf(text string) shape {
	found, quoted := shape{bytes: len(text)}, false
	var widths []int
	for i := 0; i < len(text); i++ {
		switch c, last := text[i], len(widths)-1; {
		case c == '"':
			quoted = !quoted
		case quoted && c == '\\':
			i++
		case quoted:
		case c == '[' || c == '{':
			widths = append(widths, 1)
			found.depth = max(found.depth, len(widths))
		case c == ',':
			widths[last]++
		case c == ']':
			found.items = max(found.items, widths[last])
			widths = widths[:last]
		case c == '}':
			found.members = max(found.members, widths[last])
			widths = widths[:last]
		}
	}
	return found
}

// cost is an upper bound: it takes each operation to work on the widest container that there can be.
type cost struct {
	shape
	steps int64
	// sunk counts the levels by which values are moved or copied further down.
	sunk int
}

func (p Patch) costOn(document string) cost {
	c := cost{shape: shapeOf(document)}
	c.depth = 1 // only what the operations reach is opened
	for _, op := range p.operations {
		value := shapeOf(op.value)
		levels, fromLevels := strings.Count(op.path, "/"), strings.Count(op.from, "/")
		c.bytes += value.bytes
		c.depth = max(c.depth, levels+value.depth, fromLevels)
		c.items = max(c.items, value.items)
		c.members = max(c.members, value.members)
		if op.kind == opMove || op.kind == opCopy {
			c.sunk += max(levels-fromLevels, 0)
		}
		if op.kind == opMove {
			c.change(op.from, true)
		}
		if op.kind != opTest {
			c.change(op.path, op.kind != opReplace)
		}
		if op.kind == opAdd || op.kind == opMove || op.kind == opCopy {
			c.items++
			c.members++
		}
	}
	return c
}

func (c *cost) change(path string, shifts bool) {
	name := path[strings.LastIndex(path, "/")+1:]
	steps := int64(c.members) * int64(1+len(name)/nameBytesPerStep)
	if _, err := strconv.Atoi(name); shifts && err == nil {
		steps = max(steps, int64(c.items))
	}
	c.steps += steps
}

// room is how many bytes may be worked on at the patch's depth.
func (c cost) room() int { return maxBytes / (c.depth + c.sunk) }

func (c cost) bearable() bool { return c.steps <= maxSteps && c.bytes <= c.room() }
