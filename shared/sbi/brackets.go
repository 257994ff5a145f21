package sbi

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// Kind is the JSON type of a member. The bracket form, name[member][member]=text, does not show it.
type Kind int

// The kinds. A member with no kind is unknown, and ignored.
const (
	KindString Kind = iota + 1
	KindLiteral
	KindObject
	KindObjects
	KindStrings
)

// Kinds gives the kind of each member and parameter by its name.
type Kinds map[string]Kind

// A bracketNode has values or members. In a list, each value belongs to one of the items.
type bracketNode struct {
	name    string
	kind    Kind
	values  []string
	members []*bracketNode
	choose  func(ways int) int
}

func (q *Query) bracketsAsJSON(name string, presence Presence, kinds Kinds) (string, bool) {
	root := &bracketNode{name: name, kind: kinds[name], choose: q.Choose}
	isUnknown := func(member string) bool { return kinds[member] == 0 && !isIndex(member) }
	for _, p := range q.pairs {
		rest, found := strings.CutPrefix(p.name, name+"[")
		if !found {
			continue
		}
		path := strings.Split(strings.TrimSuffix(rest, "]"), "][")
		if len(path) > MaxNesting || slices.ContainsFunc(path, isUnknown) {
			continue
		}
		if slices.ContainsFunc(path, isIndex) {
			q.Fail(name, presence, "has an index in brackets: repeat the key with no index, or send JSON")
			return "", false
		}
		value, ok := q.unescape(name, presence, p.value)
		if !ok {
			return "", false
		}
		leaf := root.descend(path, kinds)
		leaf.values = append(leaf.values, value)
	}
	text, err := root.encode()
	if err != nil {
		q.Fail(name, presence, err.Error())
	}
	return text, err == nil
}

func isIndex(member string) bool { return strings.Trim(member, "0123456789") == "" }

func (n *bracketNode) descend(path []string, kinds Kinds) *bracketNode {
	for _, name := range path {
		at := slices.IndexFunc(n.members, func(member *bracketNode) bool { return member.name == name })
		if at < 0 {
			at = len(n.members)
			n.members = append(n.members, &bracketNode{name: name, kind: kinds[name], choose: n.choose})
		}
		n = n.members[at]
	}
	return n
}

func (n *bracketNode) leaves() (leaves []*bracketNode) {
	if len(n.members) == 0 && len(n.values) > 0 {
		return []*bracketNode{n}
	}
	for _, member := range n.members {
		leaves = append(leaves, member.leaves()...)
	}
	return leaves
}

func (n *bracketNode) encode() (string, error) {
	switch {
	case n.kind == KindObjects && len(n.values) == 0:
		return n.encodeObjects()
	case n.kind == KindStrings && len(n.members) == 0:
		text, err := json.Marshal(n.values)
		return string(text), err
	case len(n.members) > 0 || len(n.values) == 0:
		return n.encodeObject()
	case len(n.values) > 1:
		return "", fmt.Errorf("[%s] comes %d times outside a list: send it once", n.name, len(n.values))
	case n.kind == KindLiteral && json.Valid([]byte(n.values[0])):
		return n.values[0], nil
	}
	text, err := json.Marshal(n.values[0])
	return string(text), err
}

func (n *bracketNode) encodeObject() (string, error) {
	members := make([]string, len(n.members))
	for i, member := range n.members {
		text, err := member.encode()
		if err != nil {
			return "", err
		}
		members[i] = `"` + member.name + `":` + text
	}
	return "{" + strings.Join(members, ",") + "}", nil
}

// encodeObjects pairs values by position. Where the counts differ, nothing says which item a value
// belongs to, and a guess could put a UE on another slice: the caller must try each way, or refuse.
func (n *bracketNode) encodeObjects() (string, error) {
	leaves, count := n.leaves(), 0
	for _, leaf := range leaves {
		if leaf.kind != KindStrings {
			count = max(count, len(leaf.values))
		}
	}
	if count <= 1 {
		text, err := n.encodeObject()
		return "[" + text + "]", err
	}
	places := map[*bracketNode][]int{}
	for _, leaf := range leaves {
		choosable := n.choose != nil && leaf.kind != KindStrings && count <= maxChosenItems
		if len(leaf.values) != count && !choosable {
			return "", fmt.Errorf("[%s] is ambiguous: it has %d items but %d of [%s], "+
				"and nothing says which items those belong to; send it as JSON",
				n.name, count, len(leaf.values), leaf.name)
		}
		places[leaf] = n.place(len(leaf.values), count)
	}
	items := make([]string, count)
	for i := range items {
		item, err := n.item(i, places).encodeObject()
		if err != nil {
			return "", err
		}
		items[i] = item
	}
	return "[" + strings.Join(items, ",") + "]", nil
}

// A Configured NSSAI has at most 16 S-NSSAIs (TS 23.501 5.15.2.1).
const maxChosenItems = 16

// place returns the items that a member's values belong to. They keep their order.
func (n *bracketNode) place(values, items int) []int {
	places := make([]int, values)
	next := 0
	for i := range places {
		if ways := items - next - (values - i) + 1; ways > 1 {
			next += n.choose(ways)
		}
		places[i] = next
		next++
	}
	return places
}

// item returns the part of the node that belongs to one item.
func (n *bracketNode) item(index int, places map[*bracketNode][]int) *bracketNode {
	item := &bracketNode{name: n.name, kind: n.kind}
	if at, has := slices.BinarySearch(places[n], index); has {
		item.values = n.values[at : at+1]
	}
	for _, member := range n.members {
		if part := member.item(index, places); len(part.values)+len(part.members) > 0 {
			item.members = append(item.members, part)
		}
	}
	return item
}
