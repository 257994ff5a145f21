package importer

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/slicefn/slicefn/shared/ident"
	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

// note keeps its parts, so that those of one kind can be folded.
type note struct {
	line   int
	format string
	args   []string
}

func (n note) String() string {
	return fmt.Sprintf(n.format, lists.Map(n.args, func(arg string) any { return arg })...)
}

func (b *builder) note(node yamlfile.Node, format string, args []any) {
	texts := lists.Map(args, func(arg any) string { return fmt.Sprint(arg) })
	b.notes = append(b.notes, note{node.Line(), format, texts})
}

func (b *builder) repaired(node yamlfile.Node, format string, args ...any) {
	b.note(node, "repaired: "+format, args)
}

func (b *builder) omitted(node yamlfile.Node, format string, args ...any) {
	b.note(node, "left out: "+format, args)
}

// warn is for what the user must look at before the lab will work.
func (b *builder) warn(node yamlfile.Node, format string, args ...any) {
	b.note(node, "warning: "+format, args)
}

const maxFolded = 12

// fold makes one note of each kind. It names the other lines, each with what differs there.
func fold(notes []note) (folded []yamlfile.Problem) {
	slices.SortStableFunc(notes, func(x, y note) int { return cmp.Compare(x.line, y.line) })
	var kinds [][]note
	for _, n := range notes {
		at := slices.IndexFunc(kinds, func(kind []note) bool { return kind[0].sameKind(n) })
		switch {
		case at < 0:
			kinds = append(kinds, []note{n})
		case n.beside(kinds[at][0]) != kinds[at][len(kinds[at])-1].beside(kinds[at][0]):
			kinds[at] = append(kinds[at], n)
		}
	}
	for _, kind := range kinds {
		message := kind[0].String()
		others := lists.Map(kind[1:], func(n note) string { return n.beside(kind[0]) })
		if len(others) > maxFolded {
			others = append(others[:maxFolded], fmt.Sprintf("and %d more", len(others)-maxFolded))
		}
		if len(others) > 0 {
			message += ". Likewise at " + strings.Join(others, ", ")
		}
		folded = append(folded, yamlfile.Problem{Line: kind[0].line, Message: message})
	}
	return folded
}

// sameKind compares the notes that are all argument, such as a parser's errors, less what those quote.
func (n note) sameKind(other note) bool {
	sameWords := func(a, b string) bool { return quoted.ReplaceAllString(a, "") == quoted.ReplaceAllString(b, "") }
	return n.format == other.format &&
		(!strings.HasSuffix(n.format, ": %s") || slices.EqualFunc(n.args, other.args, sameWords))
}

var quoted = regexp.MustCompile(`"[^"]*"`)

func (n note) beside(first note) string {
	var differing []string
	for i, arg := range n.args {
		if arg != first.args[i] && strings.HasSuffix(n.format, ": %s") {
			differing = append(differing, quoted.FindAllString(arg, -1)...)
		} else if arg != first.args[i] {
			differing = append(differing, arg)
		}
	}
	if len(differing) == 0 {
		return fmt.Sprint("line ", n.line)
	}
	return fmt.Sprintf("line %d (%s)", n.line, strings.Join(differing, ", "))
}

// fields reads a mapping, and notes each key with a value that is not among those which are used. One that
// looks like a slip for a missing key stops the import, since a guess either way could change a slice.
func (b *builder) fields(node yamlfile.Node, used ...string) yamlfile.Fields {
	all := node.AnyFields()
	for _, entry := range node.Entries() {
		key := text(entry.Key)
		if slices.Contains(used, key) || !entry.Value.Present() {
			continue
		}
		meant := slices.IndexFunc(used, func(known string) bool { return !all.Get(known).Written() && isSlip(key, known) })
		if key == "sd" || key == "sst" {
			message := fmt.Sprintf("%s is outside its S-NSSAI: indent it under that", key)
			b.misspelt = append(b.misspelt, yamlfile.Problem{Line: entry.Key.Line(), Message: message})
			continue
		}
		if meant < 0 && tlsKey.MatchString(key) {
			b.warn(entry.Key, "%s is not imported from here: give it with serve's --tls-* or --peer-* flags", ident.Quote(key))
			continue
		}
		if meant < 0 {
			b.omitted(entry.Key, "%s has no place in a network file or in serve's flags", ident.Quote(key))
			continue
		}
		message := fmt.Sprintf("the key %s is not known: did you mean %q?", ident.Quote(key), used[meant])
		b.misspelt = append(b.misspelt, yamlfile.Problem{Line: entry.Key.Line(), Message: message})
	}
	return all
}

var tlsKey = regexp.MustCompile(`cert|private_key|verify`)

func isSlip(key, known string) bool {
	if len(key) > 2*len(known) {
		return false
	}
	return levenshtein.ComputeDistance(strings.ToLower(key), strings.ToLower(known)) <= 1+len(known)/8
}
