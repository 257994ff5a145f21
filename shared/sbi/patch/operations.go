package patch

import (
	"errors"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/sbi"
)

// kind is an operation's op.
type kind string

const (
	opAdd     kind = "add"
	opRemove  kind = "remove"
	opReplace kind = "replace"
	opMove    kind = "move"
	opCopy    kind = "copy"
	opTest    kind = "test"
)

// operation has JSON pointers in path and from, and JSON with no white space in value.
type operation struct {
	kind       kind
	path, from string
	value      string
}

func (t *tree) apply(op operation) error {
	value := &node{text: op.value}
	var err error
	switch op.kind {
	case opTest:
		return t.test(op.path, value)
	case opReplace:
		return t.replace(op.path, value)
	case opRemove:
		_, err = t.take(op.path)
		return err
	case opMove:
		value, err = t.take(op.from)
	case opCopy:
		value, err = t.duplicate(op.from)
	case opAdd:
	}
	if err != nil {
		return err
	}
	return t.add(op.path, value)
}

func (t *tree) add(pointer string, value *node) error {
	if pointer == "" {
		return t.replace(pointer, value)
	}
	parent, token, err := t.parentOf(pointer)
	if err != nil {
		return err
	}
	return parent.add(token, value)
}

func (t *tree) replace(pointer string, value *node) error {
	old, err := t.get(pointer)
	if err == nil {
		*old = *value
	}
	return err
}

func (t *tree) take(pointer string) (*node, error) {
	if pointer == "" {
		return nil, errors.New("the whole document cannot be taken away")
	}
	parent, token, err := t.parentOf(pointer)
	if err != nil {
		return nil, err
	}
	value, err := parent.get(token)
	if err == nil {
		parent.remove(token)
	}
	return value, err
}

func (t *tree) duplicate(pointer string) (*node, error) {
	value, err := t.get(pointer)
	if err != nil {
		return nil, err
	}
	size := value.size()
	t.copied += size
	if t.copied > t.mayCopy {
		return nil, sbi.TooLarge("the patch copies more than %d bytes: replace the resource instead", t.mayCopy)
	}
	return &node{text: value.join(size)}, nil
}

func (t *tree) test(pointer string, want *node) error {
	if pointer != "" && want.text == "null" {
		// A member that is left out is null, as it is to the decoders.
		parent, token, err := t.parentOf(pointer)
		if err != nil || (parent.members != nil && parent.members[token] == nil) {
			return err
		}
	}
	found, err := t.get(pointer)
	if err != nil {
		return err
	}
	same, err := t.equal(found, want)
	if err == nil && !same {
		return errors.New("the value is another")
	}
	return err
}

// equal ignores the order of members and the spelling of strings (RFC 6902 4.6).
func (t *tree) equal(a, b *node) (bool, error) {
	switch {
	case a.text[0] != b.text[0]:
		return false, nil
	case a.opened == nil && a.text == b.text:
		return true, nil
	case strings.HasPrefix(a.text, `"`):
		return gjson.Parse(a.text).Str == gjson.Parse(b.text).Str, nil
	case !a.isArray() && !a.isObject():
		return false, nil
	}
	left, err := t.open(a)
	if err != nil {
		return false, err
	}
	right, err := t.open(b)
	if err != nil || len(left.items) != len(right.items) || len(left.names) != len(right.names) {
		return false, err
	}
	for i, item := range left.items {
		if same, err := t.equal(item, right.items[i]); !same {
			return false, err
		}
	}
	for name, member := range left.members {
		if right.members[name] == nil {
			return false, nil
		}
		if same, err := t.equal(member, right.members[name]); !same {
			return false, err
		}
	}
	return true, nil
}
