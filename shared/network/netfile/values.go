package netfile

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

const maxNameBytes = 256

// A valueReader is false for a node that is absent, or wrong and reported.
type valueReader[T any] = func(yamlfile.Node) (T, bool)

func parsed[T any](parse func(string) (T, error)) valueReader[T] {
	return func(node yamlfile.Node) (value T, ok bool) {
		text, ok := node.Text()
		if !ok {
			return value, false
		}
		result, err := parse(text)
		if err != nil {
			node.Failf("%v", err)
			return value, false
		}
		return result, true
	}
}

func name[T ~string](node yamlfile.Node) (T, bool) {
	text, ok := node.Text()
	if ok && (text == "" || len(text) > maxNameBytes || strings.ContainsFunc(text, unicode.IsControl)) {
		node.Failf("%s is not a name: use 1 to %d bytes of text on one line", ident.Quote(text), maxNameBytes)
		return "", false
	}
	return T(text), ok
}

// segment reads a name that the operator's API puts in a path.
func segment[T ~string](node yamlfile.Node) (T, bool) {
	text, ok := name[T](node)
	if ok && (strings.Contains(string(text), "/") || text == "." || text == "..") {
		node.Failf("%s cannot be part of a URL's path: use a name with no slash", ident.Quote(string(text)))
		return "", false
	}
	return text, ok
}

func oneOf[T ~string](choices ...T) valueReader[T] {
	return func(node yamlfile.Node) (T, bool) {
		text, ok := node.Text()
		if ok && !slices.Contains(choices, T(text)) {
			node.Failf("%s is not known here: %s", ident.Quote(text), yamlfile.Suggest(text, choices))
			return "", false
		}
		return T(text), ok
	}
}

// reference reads the name of something that another section defines.
func reference[K ~string, V any](kind string, defined map[K]V) valueReader[K] {
	return func(node yamlfile.Node) (K, bool) {
		text, ok := node.Text()
		if _, exists := defined[K(text)]; !ok || exists {
			return K(text), ok
		}
		fix := "define it under " + kind + "s"
		if len(defined) > 0 && !node.Saturated() {
			fix += ", or " + yamlfile.Suggest(text, lists.SortedKeys(defined))
		}
		node.Failf("no %s is named %s: %s", kind, ident.Quote(text), fix)
		return "", false
	}
}

// distinct reads a list in which nothing comes twice.
func distinct[T comparable](node yamlfile.Node, read valueReader[T]) (values []T) {
	seen := map[T]bool{}
	for _, item := range node.Items() {
		switch value, ok := read(item); {
		case ok && seen[value]:
			item.Failf("%v is listed twice: remove one", value)
		case ok:
			seen[value], values = true, append(values, value)
		}
	}
	return values
}

// section reads a mapping whose keys the user chooses. Two spellings of one key are a duplicate.
func section[K comparable, V any](node yamlfile.Node, readKey valueReader[K], readValue func(K, yamlfile.Node) V) (values map[K]V) {
	for _, entry := range node.Entries() {
		key, ok := readKey(entry.Key)
		value := readValue(key, entry.Value)
		if _, repeated := values[key]; ok && repeated {
			entry.Key.Failf("this key is %v again, spelled another way: remove one of the two", key)
		} else if ok {
			if values == nil {
				values = map[K]V{}
			}
			values[key] = value
		}
	}
	return values
}

// namesOf reads only the keys of a section, for references that come before it is read in full.
func namesOf[V any, K comparable](node yamlfile.Node, readKey valueReader[K]) map[K]V {
	return section(node, readKey, func(K, yamlfile.Node) (unread V) { return unread })
}

func optional[T any](value T, ok bool) *T {
	if !ok {
		return nil
	}
	return &value
}

var (
	uri     = parsed(parseURL)
	apiRoot = parsed(parseRoot)
)

func parseURL(text string) (string, error) {
	parts, err := url.Parse(text)
	switch {
	case err != nil, parts.Scheme != "http" && parts.Scheme != "https", parts.Hostname() == "", !validPort(parts.Port()), strings.ContainsFunc(text, unicode.IsSpace):
		return "", fmt.Errorf("%s is not an HTTP URL: write one such as http://127.0.0.10:8000", ident.Quote(text))
	case parts.User != nil:
		return "", errors.New("the URL holds a user name or password: remove it, as the network file is no place for secrets")
	}
	return text, nil
}

func validPort(port string) bool {
	_, err := strconv.ParseUint(port, 10, 16)
	return port == "" || err == nil
}

// parseRoot reads the part of a URL that comes before an API's name (TS 29.501 4.4.1).
func parseRoot(text string) (string, error) {
	if _, err := parseURL(text); err != nil {
		return "", err
	}
	hostStart := strings.Index(text, "//") + len("//")
	for _, beyondRoot := range []string{"/nnrf-", "/nnssf-", "/nnsacf-", "/oauth2/token", "?", "#"} {
		if at := strings.Index(text[hostStart:], beyondRoot); at >= 0 {
			return "", fmt.Errorf("%s is more than an API root: write %s", ident.Quote(text), text[:hostStart+at])
		}
	}
	return strings.TrimRight(text, "/"), nil
}

// IsRoot reports whether a network file takes text as an API root.
func IsRoot(text string) bool {
	_, err := parseRoot(text)
	return err == nil && utf8.ValidString(text) && !strings.ContainsRune(text, utf8.RuneError)
}
