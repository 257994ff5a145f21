package tests

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"

	"github.com/slicefn/slicefn/tests/harness"
	"github.com/slicefn/slicefn/tests/testkit"
)

const modulePath = "github.com/slicefn/slicefn"

// exportedAPI loads the packages outside tests/ that another module can import.
func exportedAPI(t *testing.T, dir string) *apidiff.Module {
	listed, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName}, "./...")
	require.NoError(t, err)
	var paths []string
	for _, pkg := range listed {
		folders := strings.Split(strings.TrimPrefix(pkg.PkgPath, modulePath+"/"), "/")
		if pkg.Name != "main" && folders[0] != "tests" && !slices.Contains(folders, "internal") {
			paths = append(paths, pkg.PkgPath)
		}
	}
	require.Subset(t, paths, []string{modulePath + "/infra", modulePath + "/shared/store"})

	loaded, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | packages.NeedTypes}, paths...)
	require.NoError(t, err)
	module := &apidiff.Module{Path: modulePath}
	for _, pkg := range loaded {
		require.Empty(t, pkg.Errors, pkg.PkgPath)
		module.Packages = append(module.Packages, pkg.Types)
	}
	return module
}

// breakingChanges lists what apidiff finds incompatible, but for a rise of store.Format.
func breakingChanges(released, present *apidiff.Module) (messages []string) {
	for _, change := range apidiff.ModuleChanges(released, present).Changes {
		var from, to int
		_, err := fmt.Sscanf(change.Message, "./shared/store.Format: value changed from %d to %d", &from, &to)
		formatRose := err == nil && to > from
		if !change.Compatible && !formatRose {
			messages = append(messages, change.Message)
		}
	}
	return messages
}

func TestReleasedGoNamesKeepWorking(t *testing.T) {
	t.Parallel()
	released := exportedAPI(t, harness.Release.Source(t))
	for _, message := range breakingChanges(released, exportedAPI(t, testkit.Root())) {
		t.Error(message)
	}
}

func TestWhichGoChangesBreakTheRelease(t *testing.T) {
	t.Parallel()
	storeWith := func(source string) *apidiff.Module {
		files := token.NewFileSet()
		file := testkit.Must(parser.ParseFile(files, "store.go", "package store;"+source, 0))
		pkg := testkit.Must(new(types.Config).Check(modulePath+"/shared/store", files, []*ast.File{file}, nil))
		return &apidiff.Module{Path: modulePath, Packages: []*types.Package{pkg}}
	}
	released := storeWith("const Format, Max = 2, 9; func Open() {}")
	for source, want := range map[string]string{
		"const Format, Max = 3, 9; func Open() {}; func Close() {}": "",
		"const Format, Max = 1, 9; func Open() {}":                  "./shared/store.Format: value changed from 2 to 1",
		"const Format, Max = 2, 10; func Open() {}":                 "./shared/store.Max: value changed from 9 to 10",
		"const Format, Max = 2, 9":                                  "./shared/store.Open: removed",

		"const Format, Max = 2, 9; func Open(int) {}": "./shared/store.Open: changed from func() to func(int)",
	} {
		assert.Equal(t, want, strings.Join(breakingChanges(released, storeWith(source)), "\n"), source)
	}
	assert.Len(t, breakingChanges(released, &apidiff.Module{Path: modulePath}), 1, "the package is gone")
}
