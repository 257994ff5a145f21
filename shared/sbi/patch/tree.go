package patch

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/sbi"
)

// A node is a JSON value. It stays a part of the text that it came in until an operation reaches
// into it, so a patch makes no copy of the document.
type node struct {
	text   string
	opened *container
}

// A container is an array's items, or an object's members and their order.
type container struct {
	items   []*node
	names   []string
	members map[string]*node
}

func (n *node) isArray() bool  { return n.text[0] == '[' }
func (n *node) isObject() bool { return n.text[0] == '{' }

// An item that is opened takes some 32 bytes however short its text, and a member four times that.
const (
	maxOpened    = 1 << 20
	memberWeight = 4
)

// tree is a document that is being patched.
type tree struct {
	root   *node
	opened int
	// mayCopy and copied are in bytes.
	mayCopy, copied int
}

func (t *tree) open(n *node) (*container, error) {
	if n.opened != nil {
		return n.opened, nil
	}
	if !n.isArray() && !n.isObject() {
		return nil, errors.New("it reaches into what is no object or array")
	}
	c := new(container)
	if n.isObject() {
		c.members = map[string]*node{}
	}
	gjson.Parse(n.text).ForEach(func(name, value gjson.Result) bool {
		switch {
		case n.isArray():
			c.items = append(c.items, &node{text: value.Raw})
			t.opened++
		case c.members[name.Str] == nil: // of a name that comes twice, decoders read the first
			c.names = append(c.names, name.Str)
			c.members[name.Str] = &node{text: value.Raw}
			t.opened += memberWeight
		}
		return t.opened <= maxOpened
	})
	if t.opened > maxOpened {
		return nil, tooMuchWork()
	}
	n.opened = c
	return c, nil
}

var unescapeToken = strings.NewReplacer("~1", "/", "~0", "~")

// parentOf returns the container that a pointer other than "" leads into, and its last token.
func (t *tree) parentOf(pointer string) (parent *container, token string, err error) {
	cut := strings.LastIndexByte(pointer, '/')
	holder, err := t.get(pointer[:cut])
	if err != nil {
		return nil, "", err
	}
	parent, err = t.open(holder)
	return parent, unescapeToken.Replace(pointer[cut+1:]), err
}

func (t *tree) get(pointer string) (*node, error) {
	if pointer == "" {
		return t.root, nil
	}
	parent, token, err := t.parentOf(pointer)
	if err != nil {
		return nil, err
	}
	return parent.get(token)
}

func (c *container) get(token string) (*node, error) {
	if c.members == nil {
		index, err := indexBelow(token, len(c.items))
		if err != nil {
			return nil, err
		}
		return c.items[index], nil
	}
	if c.members[token] == nil {
		return nil, fmt.Errorf("there is no member %s", ident.Quote(token))
	}
	return c.members[token], nil
}

func indexBelow(token string, limit int) (int, error) {
	index, err := strconv.Atoi(token)
	if err != nil || index < 0 || index >= limit {
		return 0, fmt.Errorf("the array has no index %s", ident.Quote(token))
	}
	return index, nil
}

func (c *container) add(token string, value *node) error {
	switch {
	case c.members != nil:
		if c.members[token] == nil {
			c.names = append(c.names, token)
		}
		c.members[token] = value
	case token == "-":
		c.items = append(c.items, value)
	default:
		index, err := indexBelow(token, len(c.items)+1)
		if err != nil {
			return err
		}
		c.items = slices.Insert(c.items, index, value)
	}
	return nil
}

// remove takes out what get has found.
func (c *container) remove(token string) {
	if c.members == nil {
		index, _ := strconv.Atoi(token)
		c.items = slices.Delete(c.items, index, index+1)
		return
	}
	index := slices.Index(c.names, token)
	c.names = slices.Delete(c.names, index, index+1)
	delete(c.members, token)
}

func (n *node) size() (bytes int) {
	for piece := range n.pieces {
		bytes += len(piece)
	}
	return bytes
}

// join allocates once, for text of a known size.
func (n *node) join(size int) string {
	if n.opened == nil {
		return n.text
	}
	var text strings.Builder
	text.Grow(size)
	for piece := range n.pieces {
		text.WriteString(piece)
	}
	return text.String()
}

// pieces yields the node's text.
func (n *node) pieces(yield func(string) bool) { n.yieldText(yield) }

func (n *node) yieldText(yield func(string) bool) (more bool) {
	switch {
	case n.opened == nil:
		return yield(n.text)
	case n.isArray():
		return yield("[") && n.opened.yieldItems(yield) && yield("]")
	}
	return yield("{") && n.opened.yieldMembers(yield) && yield("}")
}

func (c *container) yieldItems(yield func(string) bool) (more bool) {
	for i, item := range c.items {
		if i > 0 && !yield(",") {
			return false
		}
		if !item.yieldText(yield) {
			return false
		}
	}
	return true
}

func (c *container) yieldMembers(yield func(string) bool) (more bool) {
	for i, name := range c.names {
		if i > 0 && !yield(",") {
			return false
		}
		if !yield(quote(name)+":") || !c.members[name].yieldText(yield) {
			return false
		}
	}
	return true
}

func quote(name string) string {
	var quoted strings.Builder
	encoder := json.NewEncoder(&quoted)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(name) // a string always encodes
	return strings.TrimSuffix(quoted.String(), "\n")
}

func tooMuchWork() error {
	return sbi.TooLarge(
		"the patch is too much work for a document of this size: send fewer operations, or replace the resource")
}
