// Package binaries builds the Lambda functions.
package binaries

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/slicefn/slicefn/shared/catalog"
	"github.com/slicefn/slicefn/shared/lists"
)

const module = "github.com/slicefn/slicefn"

// Build writes dir/<binary>/bootstrap for every function. It needs the go command, and a working
// folder inside a module that is slicefn or requires it. Equal sources give equal binaries, so a
// deploy touches only the functions that changed.
func Build(ctx context.Context, dir, goos, goarch string) error {
	source, err := sourceDir(ctx)
	if err != nil {
		return err
	}
	linked, err := filepath.Abs(filepath.Join(dir, ".linked"))
	if err != nil {
		return err
	}
	names := lists.Map(catalog.Functions(), catalog.Function.Binary)
	slices.Sort(names)
	names = slices.Compact(names)
	// One call links side by side, and skips a binary that is up to date.
	args := []string{"build", "-mod=readonly", "-trimpath", "-buildvcs=false", "-tags=lambda.norpc", "-ldflags=-s -w"}
	args = append(args, "-o", linked+string(filepath.Separator))
	for _, name := range names {
		args = append(args, "./functions/"+string(name))
	}
	build := exec.CommandContext(ctx, "go", args...)
	build.Dir = source
	build.Env = append(os.Environ(), "GOWORK=off", "CGO_ENABLED=0", "GOOS="+goos, "GOARCH="+goarch)
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the functions: %w\n%s", err, output)
	}
	for _, name := range names {
		if err := relink(filepath.Join(linked, string(name)), Path(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

// sourceDir finds slicefn's own module. Only its go.sum has what the functions import: that of a module
// which requires it has just what the construct imports.
func sourceDir(ctx context.Context) (string, error) {
	var problems strings.Builder
	list := exec.CommandContext(ctx, "go", "list", "-mod=readonly", "-m", "-f", "{{.Dir}}", module)
	list.Stderr = &problems
	output, err := list.Output()
	if err != nil {
		return "", fmt.Errorf("finding %s, which the working folder's module must require: %w\n%s", module, err, &problems)
	}
	dir := strings.TrimSpace(string(output))
	if dir == "" {
		return "", fmt.Errorf("the source of %s is not on this machine: run `go mod download %[1]s`", module)
	}
	return dir, nil
}

// Path returns where Build puts a binary.
func Path(dir string, name catalog.Name) string { return filepath.Join(dir, string(name), "bootstrap") }

func relink(from, to string) error {
	if err := os.MkdirAll(filepath.Dir(to), 0o755); err != nil {
		return err
	}
	if err := os.Remove(to); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// Whatever the umask: Lambda runs a function as another user than the one who owns its files.
	return errors.Join(os.Chmod(from, 0o755), os.Link(from, to))
}
