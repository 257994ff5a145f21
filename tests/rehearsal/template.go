package rehearsal

import (
	"archive/zip"
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/slicefn/slicefn/shared/lists"
	"github.com/slicefn/slicefn/tests/testkit"
)

// Bucket is the one that holds the files of a plain template.
const Bucket = "code"

// takeParameters holds the given values to the template's rules, as CloudFormation does.
func (s *Stack) takeParameters() {
	for name, rule := range gjson.Get(s.assembly.Template, "Parameters").Map() {
		value, given := s.assembly.Parameters[name]
		if !given {
			require.True(s.t, rule.Get("Default").Exists(), "the parameter %s has no value", name)
			value = rule.Get("Default").String()
		}
		require.Regexp(s.t, "^(?:"+cmp.Or(rule.Get("AllowedPattern").Str, ".*")+")$", value, name)
		s.values[name] = value
	}
}

// unnest adds a nested stack's resources to the others, and has its parameters and outputs lead to their values.
func (s *Stack) unnest(id string, properties gjson.Result) {
	_, key, _ := strings.Cut(strings.TrimPrefix(s.resolve(properties.Get("TemplateURL")), "https://"), "/")
	bucket, key, _ := strings.Cut(key, "/")
	template := gjson.ParseBytes(testkit.Must(os.ReadFile(s.object(s.assembly, bucket, key))))
	for name := range template.Get("Parameters").Map() {
		value := properties.Get("Parameters." + name)
		require.True(s.t, value.Exists(), "%s is not given its parameter %s", id, name)
		if value.Get("Ref").Str != name {
			s.aliases[name] = value
		}
	}
	for _, variable := range substitution.FindAllStringSubmatch(template.Raw, -1) {
		known := strings.HasPrefix(variable[1], "AWS::") || template.Get("Parameters."+variable[1]).Exists()
		require.True(s.t, known, "%s has no parameter %s", id, variable[1])
	}
	for name, output := range template.Get("Outputs").Map() {
		s.aliases[id+".Outputs."+name] = output.Get("Value")
	}
	maps.Copy(s.resources, template.Get("Resources").Map())
}

// object returns where a file lies that the template takes from S3. A zip is a folder.
func (s *Stack) object(assembly Assembly, bucket, key string) string {
	if assembly.Parameters != nil {
		require.Equal(s.t, Bucket, bucket)
		return s.unzipped(filepath.Join(assembly.Dir, key))
	}
	manifest := testkit.Must(os.ReadFile(testkit.Must(filepath.Glob(filepath.Join(assembly.Dir, "*.assets.json")))[0]))
	hash := strings.TrimSuffix(key, filepath.Ext(key))
	return filepath.Join(assembly.Dir, gjson.GetBytes(manifest, "files."+hash+".source.path").Str)
}

func (s *Stack) unzipped(path string) string {
	if filepath.Ext(path) != ".zip" {
		return path
	}
	dir := filepath.Join(s.scratch, "unzipped", filepath.Base(path))
	if _, err := os.Stat(dir); err == nil {
		return dir // functions share it
	}
	archive := testkit.Must(zip.OpenReader(path))
	defer func() { require.NoError(s.t, archive.Close()) }()
	for _, file := range archive.File {
		require.EqualValues(s.t, 0o555, file.Mode()&0o555, "Lambda's user cannot run %s", file.Name)
	}
	require.NoError(s.t, os.CopyFS(dir, archive))
	return dir
}

var substitution = regexp.MustCompile(`\$\{([\w:]+)\}`)

// resolve evaluates the intrinsic functions that the template uses.
func (s *Stack) resolve(value gjson.Result) string {
	switch {
	case value.Get("Ref").Exists():
		return s.valueOf(value.Get("Ref").Str)
	case value.Get("Fn::GetAtt").Exists():
		return s.valueOf(value.Get("Fn::GetAtt.0").Str + "." + value.Get("Fn::GetAtt.1").Str)
	case value.Get("Fn::Sub").Exists():
		return substitution.ReplaceAllStringFunc(value.Get("Fn::Sub").Str, func(variable string) string {
			return s.valueOf(strings.Trim(variable, "${}"))
		})
	case value.Get("Fn::Join").Exists():
		return strings.Join(lists.Map(value.Get("Fn::Join.1").Array(), s.resolve), value.Get("Fn::Join.0").Str)
	}
	return value.String()
}

// valueOf gives what it does not know its own name.
func (s *Stack) valueOf(name string) string {
	if alias, isAlias := s.aliases[name]; isAlias {
		return s.resolve(alias)
	}
	if value, known := s.values[name]; known {
		return value
	}
	return name
}
