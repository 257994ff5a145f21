package main

import (
	"archive/tar"
	"bytes"
	"encoding/pem"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/empty"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
	"github.com/google/go-containerregistry/pkg/v1/types"
	"golang.org/x/crypto/x509roots/fallback/bundle"
)

// user is a number, so that Kubernetes can see that it is not root. The chart has it too.
const user = 65532

func (o options) build(platform v1.Platform) (v1.Image, error) {
	program, err := o.compile(platform)
	if err != nil {
		return nil, err
	}
	licence, err := os.ReadFile(filepath.Join(o.source, "LICENSE"))
	if err != nil {
		return nil, err
	}
	layer, err := layerOf([]entry{
		{name: "data/", mode: 0o770, owner: user},
		{name: "etc/", mode: 0o755},
		{name: "etc/ssl/", mode: 0o755},
		{name: "etc/ssl/certs/", mode: 0o755},
		{name: "etc/ssl/certs/ca-certificates.crt", mode: 0o644, content: rootCertificates()},
		{name: "LICENSE", mode: 0o644, content: licence},
		{name: "bin/", mode: 0o755},
		{name: "bin/slicefn", mode: 0o755, content: program},
	})
	if err != nil {
		return nil, err
	}
	base := mutate.ConfigMediaType(mutate.MediaType(empty.Image, types.OCIManifestSchema1), types.OCIConfigJSON)
	base, err = mutate.ConfigFile(base, &v1.ConfigFile{
		OS: platform.OS, Architecture: platform.Architecture, RootFS: v1.RootFS{Type: "layers"}, Config: o.config(),
	})
	if err != nil {
		return nil, err
	}
	return mutate.AppendLayers(base, layer)
}

// config leaves --data at its default, under the working folder, since --stack would refuse that flag.
func (o options) config() v1.Config {
	return v1.Config{
		Entrypoint:   []string{"/bin/slicefn"},
		Cmd:          []string{"serve"},
		Env:          []string{"PATH=/bin", "SLICEFN_LISTEN=:8531", "SLICEFN_DATA=/data"},
		User:         fmt.Sprint(user, ":", user),
		WorkingDir:   "/data",
		Volumes:      map[string]struct{}{"/data": {}},
		ExposedPorts: map[string]struct{}{"8531/tcp": {}, "8532/tcp": {}},
		Labels: map[string]string{
			"org.opencontainers.image.title":    "slicefn",
			"org.opencontainers.image.version":  o.version,
			"org.opencontainers.image.licenses": "Apache-2.0",
		},
	}
}

func (o options) compile(platform v1.Platform) ([]byte, error) {
	path := filepath.Join(o.source, "build", "image", platform.Architecture, "slicefn")
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	build := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w -X main.release="+o.version, "-o", path, "./cmd/slicefn")
	build.Dir = o.source
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+platform.OS, "GOARCH="+platform.Architecture)
	if output, err := build.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("building slicefn for %s: %w\n%s", platform, err, output)
	}
	return os.ReadFile(path)
}

// rootCertificates is Mozilla's list, less those that it trusts only on a condition, which PEM cannot state.
func rootCertificates() (text []byte) {
	for root := range bundle.Roots() {
		if root.Constraint == nil {
			text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root.Certificate})...)
		}
	}
	return text
}

// entry is a file, or a folder if its name ends with a slash. It has no time, so equal sources give equal images.
type entry struct {
	name    string
	mode    int64
	owner   int
	content []byte
}

func layerOf(entries []entry) (v1.Layer, error) {
	var archive bytes.Buffer
	writer := tar.NewWriter(&archive)
	for _, e := range entries {
		header := &tar.Header{Typeflag: tar.TypeReg, Name: e.name, Mode: e.mode, Uid: e.owner, Gid: e.owner, Size: int64(len(e.content))}
		if strings.HasSuffix(e.name, "/") {
			header.Typeflag = tar.TypeDir
		}
		if err := writer.WriteHeader(header); err != nil {
			return nil, err
		}
		if _, err := writer.Write(e.content); err != nil {
			return nil, err
		}
	}
	if err := writer.Close(); err != nil {
		return nil, err
	}
	open := func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(archive.Bytes())), nil }
	return tarball.LayerFromOpener(open, tarball.WithMediaType(types.OCILayer), tarball.WithCompressedCaching)
}
