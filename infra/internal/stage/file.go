package stage

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/shared/textfile"
	"github.com/slicefn/slicefn/shared/yamlfile"
)

const heading = "The settings and public keys of one stage, which `make deploy` reads and updates.\n" +
	"Commit this file. It holds no secret."

var anySetting = regexp.MustCompile(`(?m)^\s*[^#\s-]`)

// Load reads a stage's file. With no file there are no settings.
func Load(path string) (Settings, error) {
	settings := Settings{}
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return settings, nil
	}
	if err != nil {
		return nil, err
	}
	if !anySetting.Match(textfile.Clean(data)) {
		return nil, errors.New(path + " is empty: get it back from git, or delete it to start the stage anew")
	}
	file := yamlfile.Open(path, data)
	fields := file.Root().Fields(Saved()...)
	for _, name := range Saved() {
		settings.Set(name, textOf(fields.Get(name)))
	}
	return settings, file.Err()
}

// textOf takes a list as YAML writes one, too.
func textOf(node yamlfile.Node) string {
	if !node.IsList() {
		text, _ := node.Text() // the file reports what is not text
		return text
	}
	return strings.Join(lists.Map(node.Items(), textOf), ",")
}

// Save writes the settings, and reports whether that changed them. It keeps the comments in the file.
func Save(path string, settings Settings) (changed bool, err error) {
	before, err := Load(path)
	if err != nil || maps.Equal(before, settings) {
		return false, err
	}
	document := documentAt(path)
	for _, name := range Saved() {
		if settings[name] != before[name] {
			setValue(document.Content[0], name, settings[name])
		}
	}
	text, err := yaml.Marshal(document)
	if err != nil {
		return false, err
	}
	return true, replaceFile(path, text)
}

// documentAt starts anew if there is no file. One that only Load can read is written out again from its settings.
func documentAt(path string) *yaml.Node {
	var document yaml.Node
	text, err := textfile.Read(path)
	if err == nil && yaml.Unmarshal(text, &document) == nil && len(document.Content) == 1 {
		expandAliases(&document)
		return &document
	}
	mapping := &yaml.Node{Kind: yaml.MappingNode}
	known, _ := Load(path) // Save has just read it
	for _, name := range Saved() {
		setValue(mapping, name, known[name])
	}
	return &yaml.Node{Kind: yaml.DocumentNode, HeadComment: heading, Content: []*yaml.Node{mapping}}
}

// expandAliases gives each setting a value of its own, so that a change of one changes no other.
func expandAliases(node *yaml.Node) {
	if node.Kind == yaml.AliasNode {
		*node = *node.Alias
	}
	node.Anchor = ""
	for _, child := range node.Content {
		expandAliases(child)
	}
}

// setValue leaves the key of a setting that is back at its default, since comments may hang on it.
func setValue(mapping *yaml.Node, name, text string) {
	value := yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}
	for pair := range slices.Chunk(mapping.Content, 2) {
		if pair[0].Value == name {
			value.LineComment = pair[1].LineComment
			*pair[1] = value
			return
		}
	}
	if text != "" {
		mapping.Content = append(mapping.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: name}, &value)
	}
}

// replaceFile leaves the old file or the new one, whatever happens meanwhile.
func replaceFile(path string, text []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	if err := os.WriteFile(path+".new", text, 0o644); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}
