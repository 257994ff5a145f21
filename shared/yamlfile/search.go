package yamlfile

import (
	"iter"
	"slices"

	"go.yaml.in/yaml/v3"
)

// This file is for finding something in another program's file. Nothing here reports a problem.

// Peek returns the value at a path of keys, which may hold nothing.
func (n Node) Peek(keys ...string) Node {
	for _, key := range keys {
		found := Node{file: n.file, line: n.line}
		for name, value := range n.Members() {
			if name == key {
				found = value
				break
			}
		}
		n = found
	}
	return n
}

// Members yields the values of a mapping with their keys, or the items of a list with none.
func (n Node) Members() iter.Seq2[string, Node] {
	return func(yield func(string, Node) bool) {
		switch {
		case n.IsMapping():
			for pair := range slices.Chunk(n.node.Content, 2) {
				if !yield(pair[0].Value, n.child(pair[1], pair[0].Line, joinPath(n.path, pair[0].Value))) {
					return
				}
			}
		case n.IsList():
			for _, item := range n.node.Content {
				if !yield("", n.child(item, item.Line, n.path)) {
					return
				}
			}
		}
	}
}

// Raw returns a scalar as it is, and nothing for any other node.
func (n Node) Raw() string {
	if !n.Present() {
		return ""
	}
	return n.node.Value
}

// Inner reads text, which is or comes from this scalar, as a file within the file, such as a ConfigMap holds.
// Its lines are those of the outer file. If it is not YAML, problem says why.
func (n Node) Inner(text string) (documents []Node, problem *Problem) {
	// Only a block keeps its lines.
	lineOf := func(inner int) int {
		if n.node.Style == yaml.LiteralStyle {
			return n.node.Line + inner
		}
		return n.node.Line
	}
	cleaned := toUTF8([]byte(text))
	roots, err := parse(cleaned)
	if err != nil {
		found := syntaxProblem(cleaned, err)
		found.Line = lineOf(found.Line)
		return nil, &found
	}
	for _, root := range roots {
		renumber(root, lineOf)
		documents = append(documents, n.child(root, root.Line, ""))
	}
	return documents, nil
}

func renumber(node *yaml.Node, lineOf func(int) int) {
	node.Line = lineOf(node.Line)
	for _, child := range node.Content {
		renumber(child, lineOf)
	}
}

// KeyedByMapping reports whether the node is a mapping whose first key is one too, as {{ text }} is.
func (n Node) KeyedByMapping() bool {
	return n.IsMapping() && len(n.node.Content) > 0 && n.node.Content[0].Kind == yaml.MappingNode
}
